import { count } from "../../base/text.ts";
import { DAY } from "../../base/time/clock.ts";
import { notesToHold } from "../../state/holds.ts";
import type { TrackedNote } from "../../state/index.ts";
import * as standing from "../../state/standing.ts";
import { type Step, stepFor } from "../../state/step.ts";
import { isConfirmed } from "../../state/tracked.ts";
import type { ArchiveContext } from "../open.ts";
import { askAtOwnAddress, probe } from "./absence.ts";
import { NO_ID } from "./catalog.ts";
import type { SweepContext } from "./context.ts";

export interface DeletionOptions {
  maxDeletes: number;
  release?: standing.Release;
  full?: boolean;
}

/**
 * A note is removed only if this account once listed its conversation, a later listing of its date did not, it
 * takes no place on a page as a locked one does, and its own address gives a 404.
 */
export async function settleDeletions(
  opened: ArchiveContext,
  sweep: SweepContext,
  options: DeletionOptions,
): Promise<void> {
  const { state, archive, reporter, rules, clock } = opened;
  const { progress } = state;
  const { report, log } = reporter;
  const notes = [...state.index.notes.values()];
  const due = (step: Step, by = rules): TrackedNote[] =>
    notes.filter((note) => stepFor(note, undefined, by) === step);
  const recheck = options.full ? { ...rules, now: Infinity } : rules;

  if (options.release) release(notes, options.release, opened);
  progress.deletions = progress.deletions.filter((time) => time > clock.now() - DAY);
  try {
    if (report.failure) return;
    for (const note of await askAtOwnAddress(sweep, due("ask", recheck))) standing.stoppedAnswering(note);
    await probe(sweep, due("probe", recheck));
  } finally {
    hold(
      notes,
      notesToHold(notes, { ...rules, ...options, deletedLately: progress.deletions.length }),
      opened,
    );
  }

  const removals = due("remove");
  if (removals.length === 0) return;
  if (!hasEveryNote(opened))
    return log.info(`${count(removals.length, "deletion")} put off until every conversation is synced.`);
  const gone = await askAtOwnAddress(sweep, removals);
  await archive.remove(gone).finally(() => {
    for (const note of gone) {
      const went = report.changes.get(note.fields.id)?.outcome === "deleted";
      if (went && !isConfirmed(note)) progress.deletions.push(clock.now());
    }
  });
}

function release(notes: TrackedNote[], decision: standing.Release, { reporter }: ArchiveContext): void {
  const affected = notes.filter((note) => standing.released(note, decision));
  if (decision === "keep") reporter.log.info(`Keeping ${count(affected.length, "note")} for good.`);
}

function hold(all: TrackedNote[], held: TrackedNote[], { reporter: { report } }: ArchiveContext): void {
  const holding = new Set(held);
  for (const note of all) holding.has(note) ? standing.held(note) : standing.holdCleared(note);
  report.held = held.length;
}

/** Merging makes a new conversation and deletes its sources, which must not go before the new note is there. */
function hasEveryNote({ reporter: { report }, state: { index } }: ArchiveContext): boolean {
  const pending = [...index.wanted].some(
    ([id, { passedOver }]) => (!passedOver && !index.notes.has(id)) || report.hasFailed(id),
  );
  return !report.failure && !pending && ![...report.changes.keys()].some((key) => key.startsWith(NO_ID));
}
