import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { COMMAND, NO_OMI } from "../../testbed/command.ts";
import { basicAuthorization } from "../../testbed/servers/folder.ts";
import type { RunningServer } from "../../testbed/servers/index.ts";
import { ask } from "./child.ts";

export const CONCURRENCY = 4;
const PEAK_MEMORY = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));

/** Where one contender is to put the notes. */
export interface Course {
  server: RunningServer;
  folder: string;
  /** An empty folder for whatever else it writes. */
  home: string;
}

export interface Result {
  seconds: number;
  mebibytes?: number;
  cpuSeconds?: number;
}

export async function omiSync(
  { server, folder, home }: Course,
  omi: object,
  args = ["sync"],
): Promise<Result> {
  const { seconds, told } = await timed(
    process.execPath,
    ["--require", PEAK_MEMORY, COMMAND, ...args],
    home,
    {
      OMI_API_URL: NO_OMI,
      ...omi,
      WEBDAV_URL: server.url,
      WEBDAV_USER: server.user,
      WEBDAV_PASS: server.password,
      WEBDAV_CONCURRENCY: String(CONCURRENCY),
      OUTPUT_DIR: `/${folder}`,
    },
  );
  const [kibibytes = Number.NaN, microseconds = Number.NaN] = told.split(" ").map(Number.parseFloat);
  return { seconds, mebibytes: kibibytes / 1024, cpuSeconds: microseconds / 1e6 };
}

export async function barePuts({ server, folder }: Course, notes: string): Promise<Result> {
  const args = [notes, `${server.url}${folder}/`, basicAuthorization(server), String(CONCURRENCY)];
  return { seconds: (await ask<number>("bare-puts.ts", ...args)).answer };
}

export function rcloneCopy({ server, folder, home }: Course, notes: string): Promise<Result> {
  return timed("rclone", ["copy", notes, `:webdav:${folder}`, `--transfers=${CONCURRENCY}`], home, {
    PATH: process.env.PATH,
    HOME: home,
    RCLONE_CONFIG: join(home, "rclone.conf"),
    RCLONE_WEBDAV_URL: server.url,
    RCLONE_WEBDAV_USER: server.user,
    RCLONE_WEBDAV_PASS: execFileSync("rclone", ["obscure", server.password], { encoding: "utf8" }).trim(),
  });
}

/** A whole process, from its start to its end, and what it told on descriptor 3. */
async function timed(program: string, args: string[], cwd: string, env: NodeJS.ProcessEnv) {
  const started = performance.now();
  const child = spawn(program, args, { cwd, env, stdio: ["ignore", "ignore", "pipe", "pipe"] });
  const output = [2, 3].map((descriptor) => text(child.stdio[descriptor] as Readable));
  const [code] = await once(child, "close");
  const seconds = (performance.now() - started) / 1000;
  const [log, told] = await Promise.all(output);
  if (code !== 0) throw new Error(`${program} ended with ${code}:\n${log}`);
  return { seconds, told };
}
