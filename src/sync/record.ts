import type { Reporter } from "../archive/report.ts";
import { digest } from "../base/hash.ts";
import type { Settings } from "../config/settings.ts";
import { describeFilter } from "../note/filter.ts";
import { type Progress, restartInventory } from "../state/progress.ts";
import type { State } from "../state/state.ts";

export function recordStart(progress: Progress, { interval, filter, timeZone }: Settings, now: number): void {
  progress.cycles = [...progress.cycles, now].slice(-3);
  progress.interval = interval;
  const skipping = describeFilter(filter, timeZone);
  // What a filter has stopped excluding is found by a listing of everything.
  if (skipping !== progress.skipping) restartInventory(progress);
  progress.skipping = skipping;
}

/** A long first sync is healthy for as long as it gets on without a failure. */
export function recordHeadway(progress: Progress, at: number): void {
  if (progress.failing.size === 0) progress.lastSound = at;
}

/** Leaves in the state what the next cycle and `status` need to know of this one. */
export function recordEnd({ index, progress }: State, reporter: Reporter, at: number): void {
  const { report } = reporter;
  const { failure, fault, stopped } = report;
  const ranThrough = !failure && !stopped;
  for (const [key, { name, detail }] of progress.failing) {
    const wanted = index.wanted.get(key);
    if (wanted && !wanted.passedOver && ranThrough)
      report.record(key, { outcome: "failed", path: name, detail });
    if (!wanted && ranThrough && !report.hasFailed(key)) reporter.clearFailure(key);
  }

  // Track since when Omi's rate limit has blocked all work. Any headway restarts the time, and a whole cycle clears it.
  if (failure?.kind === "rate_limited") {
    const mark = digest(JSON.stringify([index.notes.size, progress.fullRead]));
    if (mark !== progress.refused?.mark) progress.refused = { since: progress.steady.last, mark };
  } else if (ranThrough && report.waiting === 0) progress.refused = undefined;

  const failed = [...report.changes.values()].find(({ outcome }) => outcome === "failed");
  const detail = fault?.message ?? (failed && `Could not sync "${failed.path}". ${failed.detail}`);
  if (detail !== undefined) {
    progress.lastError = { at, kind: fault?.kind ?? "failed", detail, current: true };
  } else if (!stopped) {
    if (progress.lastError) progress.lastError.current = false;
    progress.lastSound = at;
    if (ranThrough) progress.lastSuccess = at;
  }
}
