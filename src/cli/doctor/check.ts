import { asFailure, type FailureKind, Stopped } from "../../base/failure.ts";
import { createLog, type Log } from "../../base/log.ts";
import { type Clock, systemClock } from "../../base/time.ts";
import type { Environment } from "../../config/reader.ts";

/** Someone is waiting for the answer, so a request that failed is repeated almost at once. */
const LONGEST_PAUSE = 200;

/** Each check reads the settings that it needs and opens its own connections, since other settings may be wrong. */
export interface CheckContext {
  environment: Environment;
  clock: Clock;
  stop: AbortSignal;
  log: Log;
}

export function checkContext(environment: Environment, stop: AbortSignal, verbose = false): CheckContext {
  const { now, sleep } = systemClock(stop);
  const clock: Clock = { now, sleep: (milliseconds) => sleep(Math.min(milliseconds, LONGEST_PAUSE)) };
  const format = process.stderr.isTTY ? "pretty" : "json";
  const log = createLog({ level: verbose ? "debug" : "silent", format, timeZone: "UTC" }, process.stderr);
  return { environment, clock, stop, log };
}

/** One line of the doctor's report. */
export interface Check {
  name: string;
  result: "ok" | "warning" | "failed" | "skipped";
  /** What was found and, unless all is well, what to do. */
  detail: string;
  /** The kind of a failure, which gives the exit code. */
  error?: FailureKind;
}

export type Finding = Omit<Check, "name">;

export const ok = (detail: string): Finding => ({ result: "ok", detail });
export const warning = (detail: string): Finding => ({ result: "warning", detail });
export const skipped = (detail: string): Finding => ({ result: "skipped", detail });
export const NEEDS_SETTINGS = skipped("Needs its settings to be right.");

export function failed(error: unknown): Finding {
  if (error instanceof Stopped) throw error;
  const { kind, message } = asFailure(error);
  return { result: "failed", detail: message, error: kind };
}

/** Runs one check. If `examine` throws, the check fails with that message, which already names the remedy. */
export async function check(name: string, examine: () => Promise<Finding>): Promise<Check> {
  return { name, ...(await examine().catch(failed)) };
}
