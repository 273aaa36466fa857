import { count } from "../base/text.ts";
import { isConfirmed, notesToHold, type Release, released } from "../plan/holds.ts";
import { type Step, stepFor } from "../plan/step.ts";
import type { TrackedNote } from "../state/index.ts";
import { askAtOwnAddress, probe } from "../sweep/absence.ts";
import { NO_ID } from "../sweep/ledger.ts";
import type { Sweeping } from "../sweep/sweep.ts";
import { DAY } from "../time/clock.ts";
import type { Opened } from "./open.ts";

export interface DeletionSetting {
  maxDeletes: number;
  release?: Release;
  full?: boolean;
}

/**
 * A note goes only on proof: this account once listed its conversation, a sweep of its date did not, it takes
 * no place on a page as a locked one does, and its own address is a 404.
 */
export async function settleDeletions(
  opened: Opened,
  sweeping: Sweeping,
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
    for (const note of await askAtOwnAddress(sweeping, due("ask", recheck)))
      note.inOmi = { kind: "unlisted" };
    await probe(sweeping, due("probe", recheck));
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
  const proven = await askAtOwnAddress(sweeping, doomed);
  await archive.remove(proven).finally(() => {
    for (const note of proven) {
      const went = report.changes.get(note.fields.id)?.outcome === "deleted";
      if (went && !isConfirmed(note)) progress.deletions.push(clock.now());
    }
  });
}

function release(notes: TrackedNote[], word: Release, { tally }: Opened): void {
  const affected = notes.filter((note) => released(note, word).inOmi !== note.inOmi);
  for (const note of affected) Object.assign(note, released(note, word));
  if (word === "keep") tally.log.info(`Keeping ${count(affected.length, "note")} for good.`);
}

function hold(all: TrackedNote[], held: TrackedNote[], { tally: { report } }: Opened): void {
  const holding = new Set(held);
  for (const note of all) {
    const { kind } = note.inOmi;
    if (holding.has(note) && kind !== "held") note.inOmi = { kind: "held", absent: kind === "absent" };
    if (!holding.has(note) && kind === "held") note.inOmi = { kind: "unlisted" };
  }
  report.held = held.length;
  if (held.length > 0) {
    const text = `${count(held.length, "deletion")} held: Omi no longer shows those conversations. Their notes stay, and the hold clears if they come back. Run \`omi-sync sync --keep-missing\` to keep the notes for good, or \`omi-sync sync --confirm-deletes\` to remove them, unless ON_DELETE=keep.`;
    report.notices.push({ level: "warn", text });
  }
  const earlier = all.filter(({ inOmi }) => inOmi.kind === "earlier").length;
  if (earlier > 0) {
    const text = `OMI_API_KEY looks like the key of another account: it shows none of the conversations behind ${count(earlier, "note")} in the folder. None is removed. Put the old key back, or run \`omi-sync sync --keep-missing\` to keep them beside the new ones.`;
    report.notices.push({ level: "warn", text });
  }
}

/** Merging makes a new conversation and deletes its sources, which must not go before the new note is there. */
function isSound({ tally: { report }, state: { index } }: Opened): boolean {
  const pending = [...index.wanted].some(
    ([id, { passedOver }]) => (!passedOver && !index.notes.has(id)) || report.hasFailed(id),
  );
  return !report.failure && !pending && ![...report.changes.keys()].some((key) => key.startsWith(NO_ID));
}
