import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { COMMAND, NO_OMI } from "../../testbed/command.ts";
import { basicAuthorization } from "../../testbed/servers/folder.ts";
import type { RunningServer } from "../../testbed/servers/index.ts";
import { ask } from "./child.ts";

const CONCURRENCY = 4;
const PEAK_MEMORY = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));
const NO_WAITS = fileURLToPath(new URL("no-waits.cjs", import.meta.url));

/** Where one contender is to put the notes. */
export interface Target {
  server: RunningServer;
  folder: string;
  /** An empty folder for whatever else it writes. */
  home: string;
}

export interface Result {
  seconds: number;
  cpuSeconds: number;
  /** Resident memory at its peak. */
  mebibytes: number;
}

export async function omiSync(
  target: Target,
  omi: object,
  args = ["sync"],
  program = COMMAND,
): Promise<Result> {
  const { seconds, told } = await command(target, omi, ["--require", PEAK_MEMORY, program, ...args]);
  return { seconds, ...usageIn(told) };
}

function usageIn(told: string): Omit<Result, "seconds"> {
  const [kibibytes, microseconds] = told.split(" ").map(Number.parseFloat);
  return { mebibytes: kibibytes / 1024, cpuSeconds: microseconds / 1e6 };
}

/** The daemon's resident memory in MiB after each cycle. Its waits take no time. */
export async function daemon(target: Target, omi: object, cycles: number): Promise<number[]> {
  const { told } = await command(target, { ...omi, CYCLES: cycles }, ["--require", NO_WAITS, COMMAND]);
  return told
    .trim()
    .split("\n")
    .map((bytes) => Number(bytes) / 2 ** 20);
}

/** Node with nothing to do, and with an empty environment. */
export async function bareNode(): Promise<Result> {
  const { seconds } = await timed(["-e", "0"], ".", {});
  const { told } = await timed(["--require", PEAK_MEMORY, "-e", "0"], ".", {});
  return { seconds, ...usageIn(told) };
}

/** Sends each of the notes that lie in this local folder, and does nothing else. */
export async function barePuts({ server, folder }: Target, notes: string): Promise<Result> {
  const args = [notes, `${server.url}${folder}/`, basicAuthorization(server), String(CONCURRENCY)];
  return (await ask<Result>("bare-puts.ts", ...args)).answer;
}

function command({ server, folder, home }: Target, settings: object, args: string[]) {
  return timed(args, home, {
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
async function timed(args: string[], cwd: string, env: NodeJS.ProcessEnv) {
  const started = performance.now();
  const child = spawn(process.execPath, args, { cwd, env, stdio: ["ignore", "ignore", "pipe", "pipe"] });
  const output = [2, 3].map((descriptor) => text(child.stdio[descriptor] as Readable));
  const [code] = await once(child, "close");
  const seconds = (performance.now() - started) / 1000;
  const [log, told] = await Promise.all(output);
  if (code !== 0) throw new Error(`${args.at(-1)} ended with ${code}:\n${log}`);
  return { seconds, told };
}
