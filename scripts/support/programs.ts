import { type SpawnOptions, spawn, spawnSync } from "node:child_process";
import { text } from "node:stream/consumers";
import type { Result } from "../../testbed/command.ts";

export type Line = readonly string[];

/** The environment without what `npm run` added, which would steer another npm back to this checkout. */
export const SHELL_ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_)|npm_config_\w*prefix|NODE_ENV$)/.test(name),
  ),
);

/** Runs a program to its end, whatever its exit code. */
export async function run([program = "", ...args]: Line, options: SpawnOptions = {}): Promise<Result> {
  const child = spawn(program, args, {
    env: SHELL_ENVIRONMENT,
    ...options,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const closed = new Promise<number | null>((resolve, reject) =>
    child.on("close", resolve).on("error", reject),
  );
  const [code, stdout, stderr] = await Promise.all([closed, text(child.stdout), text(child.stderr)]);
  return { code, stdout, stderr };
}

/** What a program prints. Throws unless it succeeds. */
export async function outputOf(line: Line, options?: SpawnOptions): Promise<string> {
  const { code, stdout, stderr } = await run(line, options);
  if (code !== 0) throw new Error(`${line.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
  return stdout.trim();
}

export function succeeds([program = "", ...args]: Line): boolean {
  return spawnSync(program, args, { stdio: "ignore", timeout: 20_000 }).status === 0;
}
