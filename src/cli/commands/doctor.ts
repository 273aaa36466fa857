import { EXIT_CODES, Failure, Stopped } from "../../base/failure.ts";
import { count, oneLine } from "../../base/text.ts";
import { loadEnvironment } from "../../config/load.ts";
import { folderLooksMistyped } from "../../config/typos.ts";
import type { Flags } from "../context.ts";
import { type Check, type CheckContext, checkContext } from "../doctor/check.ts";
import { checkSettings, checkState } from "../doctor/local.ts";
import { checkOmi } from "../doctor/omi.ts";
import { checkStore } from "../doctor/store.ts";
import { printJson, printLines } from "../output.ts";

const LABELS = { ok: "ok", warning: "warn", failed: "FAIL", skipped: "skip" };

export async function run({ json, verbose }: Flags, stop: AbortSignal): Promise<number> {
  const context = checkContext(loadEnvironment(), stop, verbose);
  const checks: Check[] = [];
  let failure: Failure | undefined;
  try {
    for await (const check of allChecks(context)) {
      checks.push(check);
      const { result, name, detail } = check;
      if (!json) printLines([LABELS[result].padEnd(6) + label(name).padEnd(20) + oneLine(detail)]);
    }
    failure = failureOf(checks);
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    failure = new Failure("failed", "Stopped before every check was made.");
  }

  if (json) printJson({ ok: !failure, checks });
  if (failure) throw failure;
  const warnings = checks.filter(({ result }) => result === "warning").length;
  const butSee = `Nothing failed, but see the ${count(warnings, "warning")} above.`;
  if (!json) printLines(["", warnings === 0 ? "All is well." : butSee]);
  return 0;
}

/** Each check as soon as it is made. A wrong setting skips only the checks that depend on it. */
export async function* allChecks(context: CheckContext): AsyncGenerator<Check> {
  yield* checkSettings(context.environment);
  yield await checkState(context);
  yield* checkOmi(context);
  yield* checkStore(context, { mayCreate: !folderLooksMistyped(context.environment) });
}

/** "store" is a word of the code. Only the JSON keeps it, since scripts depend on it. */
function label(name: string): string {
  return name === "store" ? "notes' folder" : name;
}

/** Of several failures the lowest exit code wins, as that is the one to fix first. */
export function failureOf(checks: Check[]): Failure | undefined {
  const kinds = checks.flatMap(({ error }) => error ?? []);
  const [worst] = kinds.sort((left, right) => EXIT_CODES[left] - EXIT_CODES[right]);
  const names = new Set(checks.filter(({ error }) => error).map(({ name }) => label(name)));
  return worst && new Failure(worst, `${count(names.size, "check")} failed: ${[...names].join(", ")}.`);
}
