import { count } from "../base/text.ts";
import { notesToHold } from "../plan/holds.ts";
import { type Step, stepFor } from "../plan/step.ts";
import type { TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { isConfirmed } from "../state/tracked.ts";
import { askAtOwnAddress, probe } from "../sweep/absence.ts";
import { NO_ID } from "../sweep/catalog.ts";
import type { SweepContext } from "../sweep/context.ts";
import { DAY } from "../time/clock.ts";
import type { Opened } from "./open.ts";

export interface DeletionSetting {
  maxDeletes: number;
  release?: standing.Release;
  full?: boolean;
}

/**
 * A note goes only on proof: this account once listed its conversation, a sweep of its date did not, it takes
 * no place on a page as a locked one does, and its own address is a 404.
 */
export async function settleDeletions(
  opened: Opened,
  sweep: SweepContext,
  setting: DeletionSetting,
): Promise<void> {
  const { state, archive, tally, rules, clock } = opened;
  const { progress } = state;
  const { report, log } = tally;
  const notes = [...state.index.notes.values()];
  const due = (step: Step, by = rules): TrackedNote[] =>
    notes.filter((note) => stepFor(note, undefined, by) === step);
  const recheck = setting.full ? { ...rules, now: Infinity } : rules;

  if (setting.release) release(notes, setting.release, opened);
  progress.deletions = progress.deletions.filter((time) => time > clock.now() - DAY);
  try {
    if (report.failure) return;
    for (const note of await askAtOwnAddress(sweep, due("ask", recheck))) standing.stoppedAnswering(note);
    await probe(sweep, due("probe", recheck));
  } finally {
    hold(
      notes,
      notesToHold(notes, { ...rules, ...setting, deletedLately: progress.deletions.length }),
      opened,
    );
  }

  const doomed = due("remove");
  if (doomed.length === 0) return;
  if (!isSound(opened))
    return log.info(`${count(doomed.length, "deletion")} put off until every conversation is synced.`);
  const proven = await askAtOwnAddress(sweep, doomed);
  await archive.remove(proven).finally(() => {
    for (const note of proven) {
      const went = report.changes.get(note.fields.id)?.outcome === "deleted";
      if (went && !isConfirmed(note)) progress.deletions.push(clock.now());
    }
  });
}

function release(notes: TrackedNote[], decision: standing.Release, { tally }: Opened): void {
  const affected = notes.filter((note) => standing.released(note, decision));
  if (decision === "keep") tally.log.info(`Keeping ${count(affected.length, "note")} for good.`);
}

function hold(all: TrackedNote[], held: TrackedNote[], { tally: { report } }: Opened): void {
  const holding = new Set(held);
  for (const note of all) holding.has(note) ? standing.held(note) : standing.holdCleared(note);
  report.held = held.length;
}

/** Merging makes a new conversation and deletes its sources, which must not go before the new note is there. */
function isSound({ tally: { report }, state: { index } }: Opened): boolean {
  const pending = [...index.wanted].some(
    ([id, { passedOver }]) => (!passedOver && !index.notes.has(id)) || report.hasFailed(id),
  );
  return !report.failure && !pending && ![...report.changes.keys()].some((key) => key.startsWith(NO_ID));
}
