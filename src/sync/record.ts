import type { Cycle } from "./context.ts";
import { listedNotes } from "./tracked.ts";

export function recordStart({ progress, settings, clock }: Cycle): void {
  progress.cycles = [...progress.cycles, clock.now()].slice(-3);
  progress.interval = settings.interval;
}

/** Leaves in the state what the next cycle and `status` need to know of this one. */
export function recordEnd({ index, progress, report, wall, fetched }: Cycle): void {
  const { failure, fault, stopped } = report;
  const ranThrough = !failure && !stopped;
  for (const [key, { name, detail }] of progress.failing) {
    const wanted = index.wanted.get(key);
    if (wanted && !wanted.passedOver && ranThrough)
      report.record(key, { outcome: "failed", path: name, detail });
    if (!wanted && ranThrough && !report.hasFailed(key)) progress.failing.delete(key);
  }
  report.uncheckedTranscripts = listedNotes(index).filter(({ fields }) => !fetched.has(fields.id)).length;

  const changes = [...report.changes.values()];
  // What we knew of the folder is from before our own writes, so the next cycle lists it.
  if (changes.some(({ outcome }) => outcome !== "unchanged" && outcome !== "failed")) {
    progress.folder = { listedAt: progress.folder.listedAt };
  }

  const at = wall.now();
  const failed = changes.find(({ outcome }) => outcome === "failed");
  if (fault) {
    progress.lastError = { at, kind: fault.kind, detail: fault.message, current: true };
  } else if (failed) {
    progress.lastError = {
      at,
      kind: "failed",
      detail: `Could not sync "${failed.path}". ${failed.detail}`,
      current: true,
    };
  } else if (!stopped) {
    if (progress.lastError) progress.lastError.current = false;
    progress.lastSound = at;
    if (ranThrough) progress.lastSuccess = at;
  }
}
