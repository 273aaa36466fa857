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
const NO_WAITS = fileURLToPath(new URL("no-waits.cjs", import.meta.url));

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

export async function omiSync(course: Course, omi: object, args = ["sync"]): Promise<Result> {
  const { seconds, told } = await command(course, omi, ["--require", PEAK_MEMORY, COMMAND, ...args]);
  const [kibibytes = Number.NaN, microseconds = Number.NaN] = told.split(" ").map(Number.parseFloat);
  return { seconds, mebibytes: kibibytes / 1024, cpuSeconds: microseconds / 1e6 };
}

/** The daemon's resident memory in MiB after each cycle. Its waits take no time. */
export async function daemon(course: Course, omi: object, cycles: number): Promise<number[]> {
  const { told } = await command(course, { ...omi, CYCLES: cycles }, ["--require", NO_WAITS, COMMAND]);
  return told
    .trim()
    .split("\n")
    .map((bytes) => Number(bytes) / 2 ** 20);
}

/** Node with nothing to do, and with an empty environment. */
export async function bareNode(): Promise<Result> {
  const { seconds } = await timed(process.execPath, ["-e", "0"], ".", {});
  const rss = "setTimeout(() => require('fs').writeSync(3, String(process.memoryUsage.rss())), 50)";
  const { told } = await timed(process.execPath, ["-e", rss], ".", {});
  return { seconds, mebibytes: Number(told) / 2 ** 20 };
}

/** Sends each of the notes that lie in this local folder, or asks for it, and does nothing else. */
export async function bare(
  method: "PUT" | "GET",
  { server, folder }: Course,
  notes: string,
): Promise<Result> {
  const args = [method, notes, `${server.url}${folder}/`, basicAuthorization(server), String(CONCURRENCY)];
  return { seconds: (await ask<number>("bare-requests.ts", ...args)).answer };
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

function command({ server, folder, home }: Course, settings: object, args: string[]) {
  return timed(process.execPath, args, home, {
    OMI_API_URL: NO_OMI,
    ...settings,
    WEBDAV_URL: server.url,
    WEBDAV_USER: server.user,
    WEBDAV_PASS: server.password,
    WEBDAV_CONCURRENCY: String(CONCURRENCY),
    OUTPUT_DIR: `/${folder}`,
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
