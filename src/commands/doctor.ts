import { EXIT_CODES, Failure, Stopped } from "../base/failure.ts";
import { createLog } from "../base/log.ts";
import { count, oneLine } from "../base/text.ts";
import { loadEnvironment } from "../config/environment.ts";
import { doubtsFolder } from "../config/slips.ts";
import type { Check } from "../doctor/check.ts";
import { type Instruments, runChecks } from "../doctor/checks.ts";
import { createHttp } from "../net/http.ts";
import { type Clock, systemClock } from "../time/clock.ts";
import { storeOpener } from "./open-store.ts";
import { printJson, printLines } from "./output.ts";
import { type CommonFlags, logged } from "./services.ts";

const LABELS = { ok: "ok", warning: "warn", failed: "FAIL", skipped: "skip" };
/** Someone is waiting for the answer, so a request that failed is repeated almost at once. */
const LONGEST_PAUSE = 200;

export async function doctor({ json, verbose }: CommonFlags, stop: AbortSignal): Promise<number> {
  const environment = loadEnvironment(process.env, process.cwd());
  const checks: Check[] = [];
  let stopped = false;
  try {
    for await (const check of runChecks(
      environment,
      await instruments(stop, verbose),
      doubtsFolder(environment),
    )) {
      checks.push(check);
      if (!json) printLines([line(check)]);
    }
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    stopped = true;
  }

  const failure = stopped ? new Failure("failed", "Stopped before every check was made.") : failureOf(checks);
  if (json) printJson({ ok: !failure, checks });
  if (failure) throw failure;
  if (!json) printLines(["", verdict(checks)]);
  return 0;
}

function verdict(checks: Check[]): string {
  const { length } = checks.filter(({ result }) => result === "warning");
  return length === 0 ? "All is well." : `Nothing failed, but see the ${count(length, "warning")} above.`;
}

/** The JSON keeps the name that scripts know. */
function label(name: string): string {
  return name === "store" ? "notes' folder" : name;
}

function line({ result, name, detail }: Check): string {
  return `${LABELS[result].padEnd(6)}${label(name).padEnd(20)}${oneLine(detail)}`;
}

/** The lowest exit code is the one to mend first. */
function failureOf(checks: Check[]): Failure | undefined {
  const kinds = checks.flatMap(({ error }) => error ?? []);
  const [worst] = kinds.sort((left, right) => EXIT_CODES[left] - EXIT_CODES[right]);
  const names = new Set(checks.filter(({ error }) => error).map(({ name }) => label(name)));
  return worst && new Failure(worst, `${count(names.size, "check")} failed: ${[...names].join(", ")}.`);
}

export async function instruments(stop: AbortSignal, verbose = false): Promise<Instruments> {
  const { now, sleep } = systemClock(stop);
  const clock: Clock = { now, sleep: (milliseconds) => sleep(Math.min(milliseconds, LONGEST_PAUSE)) };
  const format = process.stderr.isTTY ? "pretty" : "json";
  const log = await createLog(
    { level: verbose ? "debug" : "silent", format, timeZone: "UTC" },
    process.stderr,
  );
  return {
    clock,
    stop,
    openHttp: (network, until) => logged(createHttp(network, until), log),
    openStore: async (place, http) =>
      (await storeOpener(place, http, clock))({ readOnly: true, attended: true }),
  };
}
