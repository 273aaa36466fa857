import pLimit from "p-limit";
import { asFailure, Failure, Stopped } from "../base/failure.ts";
import { StateFailure } from "../state/files.ts";
import type { Cycle } from "./context.ts";
import type { Change } from "./report.ts";

/** A note, page or file that some work is about. */
export interface Subject {
  key: string;
  path: string;
}

// Past this it is the store that fails, and going on would only spend Omi's allowance.
const MAX_FAILURES_IN_A_ROW = 25;
const VERBS = { created: "Created", updated: "Updated", renamed: "Renamed", deleted: "Deleted" };

/** No later step of the cycle could do better, or should try. */
export function endsCycle(error: unknown): boolean {
  return error instanceof Stopped || error instanceof StateFailure || asFailure(error).kind === "credentials";
}

/** Does the work for each subject, a few at once. One that fails is recorded, and the others go on. */
export async function attemptEach<T extends Subject>(
  cycle: Cycle,
  subjects: T[],
  work: (subject: T) => Promise<void>,
): Promise<void> {
  const { report, progress } = cycle;
  let fatal: unknown;
  await pLimit(cycle.settings.concurrency).map(subjects, async (subject) => {
    if (cycle.stop.aborted) fatal ??= new Stopped();
    if (fatal) return;
    try {
      await work(subject);
    } catch (error) {
      if (endsCycle(error)) {
        fatal ??= error;
        return;
      }
      const { message } = asFailure(error);
      if (!progress.failing.has(subject.key) && ++report.failuresInARow >= MAX_FAILURES_IN_A_ROW) {
        fatal ??= new Failure(
          "failed",
          `Stopped after ${MAX_FAILURES_IN_A_ROW} files failed in a row. ${message}`,
        );
      }
      fail(cycle, subject, message);
    }
  });
  if (fatal) throw fatal;
}

export function fail({ report, progress, log, clock }: Cycle, { key, path }: Subject, detail: string): void {
  if (report.hasFailed(key)) return;
  const attempts = (progress.failing.get(key)?.attempts ?? 0) + 1;
  progress.failing.set(key, { name: path, detail, attempts, triedAt: clock.now() });
  report.record(key, { outcome: "failed", path, detail });
  log.error({ path }, `Could not sync "${path}". ${detail}`);
}

export function succeed(cycle: Cycle, key: string, change: Change & { outcome: keyof typeof VERBS }): void {
  const { report, progress, log, options } = cycle;
  const { outcome, path, to } = change;
  report.failuresInARow = 0;
  report.record(key, change);
  const quiet = options.dryRun || (progress.fullRead && outcome !== "deleted");
  log[quiet ? "debug" : "info"]({ path, to }, `${VERBS[outcome]} "${path}"${to ? ` → "${to}"` : ""}`);
}
