import { type ChildProcess, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";

export const COMMAND = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
/** Loopback's discard port, for a run that names no Omi: none may reach the real one. */
export const NO_OMI = "http://127.0.0.1:9/v1/dev";

export interface Result {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcess;
  /** What it has printed so far. */
  output: Omit<Result, "code">;
  done: Promise<Result>;
}

/** Starts the built command with these settings and no others. */
export function startCommand(args: string[], env: Record<string, string>, cwd: string): Running {
  const child = spawn(process.execPath, [COMMAND, ...args], { cwd, env: { OMI_API_URL: NO_OMI, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const done = new Promise<Result>((resolve) => child.on("close", (code) => resolve({ code, ...output })));
  return { child, output, done };
}
