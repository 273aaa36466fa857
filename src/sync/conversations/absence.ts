import { count } from "../../base/text.ts";
import { RateLimited } from "../../omi/client.ts";
import { explain, readConversation } from "../../omi/conversations.ts";
import type { TrackedNote } from "../../state/index.ts";
import * as standing from "../../state/standing.ts";
import { isConfirmed } from "../../state/tracked.ts";
import type { SweepContext } from "./context.ts";
import { isEmpty, tellLockedFromGone, type Verdict } from "./locks.ts";

// Two ways to ask Omi about conversations that it has stopped listing. Both stop when the allowance runs low.

/** Finds out which of these are locked and which are absent. */
export async function probe(context: SweepContext, notes: TrackedNote[]): Promise<void> {
  const { omi, catalog, progress, reporter, full } = context;
  if (notes.length === 0) return;
  const open = new Map(notes.map((note) => [note.fields.id, note]));
  const decide = (targets: { id: string }[], verdict: Verdict): void => {
    if (verdict === "locked" && targets.length > 0)
      reporter.log[targets.some(({ id }) => open.get(id)?.inOmi.kind !== "locked") ? "info" : "debug"](
        `Keeping ${count(targets.length, "note")} that Omi no longer shows, since it may only have locked them.`,
      );
    for (const { id } of targets) {
      const note = open.get(id);
      if (note) standing.probed(note, verdict, omi.clock.now());
      open.delete(id);
    }
  };

  const targets = notes.map(({ fields }) => fields);
  const listed = catalog.listed().map(({ fields }) => fields);
  const confirmed = notes.some(isConfirmed);
  // A probe needs a listed conversation to compare with. Without one, the person must confirm the deletions.
  if (listed.length === 0) {
    const gone = confirmed && (await isEmpty(omi));
    const undecided = notes.filter((note) => note.inOmi.kind !== "held").map(({ fields }) => fields);
    return decide(undecided, gone ? "absent" : "locked");
  }
  await tellLockedFromGone(targets, {
    ...{ omi, listed, decide, pageSize: progress.pageSizes.reads },
    locked: catalog.locked().flatMap(({ fields }) => (open.has(fields.id) ? [] : [fields])),
    mayAsk: () => full || confirmed || omi.hasRoom("backlog", "transcripts"),
  });
  reporter.report.waiting += [...open.values()].filter(({ inOmi }) => inOmi.kind === "unlisted").length;
}

/** Returns the notes whose conversations answer 404. */
export async function askAtOwnAddress(
  { omi, catalog, reporter, full }: SweepContext,
  notes: TrackedNote[],
): Promise<TrackedNote[]> {
  const gone: TrackedNote[] = [];
  try {
    for (const note of notes) {
      const { fields, inOmi, path } = note;
      if (!full && !isConfirmed(note) && !omi.hasRoom("backlog", "reads")) {
        if (inOmi.kind === "absent") reporter.report.waiting++;
        continue;
      }
      const row = await readConversation(omi, fields.id, { transcripts: false });
      if (row === undefined) {
        gone.push(note);
        continue;
      }
      // A 500 or a time-out shows that Omi still has the conversation.
      if (row === "broken" || row === "slow") reporter.fail({ key: fields.id, path }, explain(row));
      standing.answered(note, omi.clock.now());
      // An offline merge can move a conversation to an earlier date, off the page that it was on.
      const createdAt = typeof row === "object" ? row.createdAt : undefined;
      if (inOmi.kind !== "alive" && createdAt !== undefined && createdAt !== fields.createdAt)
        catalog.want({ id: fields.id, createdAt });
    }
  } catch (error) {
    if (!(error instanceof RateLimited)) throw error;
    reporter.report.failure = error;
  }
  return gone;
}
