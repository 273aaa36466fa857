import { EXIT_CODES, Failure, Stopped } from "../../base/failure.ts";
import { createHttp } from "../../base/http/http.ts";
import { createLog } from "../../base/log.ts";
import { count, oneLine } from "../../base/text.ts";
import { type Clock, systemClock } from "../../base/time/clock.ts";
import { type Environment, loadEnvironment } from "../../config/environment.ts";
import { folderLooksMistyped } from "../../config/typos.ts";
import { type CommonFlags, logged } from "../context.ts";
import type { Check, CheckContext } from "../doctor/check.ts";
import { checkOmi } from "../doctor/omi.ts";
import { checkSettings } from "../doctor/settings.ts";
import { checkState } from "../doctor/state.ts";
import { checkStore } from "../doctor/store.ts";
import { storeOpener } from "../open-store.ts";
import { printJson, printLines } from "../output.ts";

const LABELS = { ok: "ok", warning: "warn", failed: "FAIL", skipped: "skip" };
/** Someone is waiting for the answer, so a request that failed is repeated almost at once. */
const LONGEST_PAUSE = 200;

export async function doctor({ json, verbose }: CommonFlags, stop: AbortSignal): Promise<number> {
  const environment = loadEnvironment(process.env, process.cwd());
  const checks: Check[] = [];
  let failure: Failure | undefined;
  try {
    for await (const check of allChecks(environment, await checkContext(stop, verbose))) {
      checks.push(check);
      if (!json) printLines([line(check)]);
    }
    failure = failureOf(checks);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    failure = new Failure("failed", "Stopped before every check was made.");
  }

  if (json) printJson({ ok: !failure, checks });
  if (failure) throw failure;
  if (!json) printLines(["", verdict(checks)]);
  return 0;
}

/** Each check as soon as it is made. A wrong setting skips only the checks that depend on it. */
export async function* allChecks(environment: Environment, context: CheckContext): AsyncGenerator<Check> {
  yield* checkSettings(environment);
  yield await checkState(environment, context);
  yield* checkOmi(environment, context);
  yield* checkStore(environment, context, { mayCreate: !folderLooksMistyped(environment) });
}

function verdict(checks: Check[]): string {
  const { length } = checks.filter(({ result }) => result === "warning");
  return length === 0 ? "All is well." : `Nothing failed, but see the ${count(length, "warning")} above.`;
}

/** "store" is a word of the code. Only the JSON keeps it, since scripts depend on it. */
function label(name: string): string {
  return name === "store" ? "notes' folder" : name;
}

function line({ result, name, detail }: Check): string {
  return `${LABELS[result].padEnd(6)}${label(name).padEnd(20)}${oneLine(detail)}`;
}

/** Of several failures the lowest exit code wins, as that is the one to fix first. */
export function failureOf(checks: Check[]): Failure | undefined {
  const kinds = checks.flatMap(({ error }) => error ?? []);
  const [worst] = kinds.sort((left, right) => EXIT_CODES[left] - EXIT_CODES[right]);
  const names = new Set(checks.filter(({ error }) => error).map(({ name }) => label(name)));
  return worst && new Failure(worst, `${count(names.size, "check")} failed: ${[...names].join(", ")}.`);
}

export async function checkContext(stop: AbortSignal, verbose = false): Promise<CheckContext> {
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
    openStore: async (settings, http) =>
      (await storeOpener(settings, http, clock))({ readOnly: true, attended: true }),
  };
}
