import { count } from "../../base/text.ts";
import { DAY } from "../../base/time.ts";
import { RateLimited } from "../../omi/client.ts";
import { explain, listConversations, readConversation } from "../../omi/conversations.ts";
import type { TrackedNote } from "../../state/index.ts";
import * as standing from "../../state/standing.ts";
import { notesToHold, type Step, stepFor } from "../../state/step.ts";
import { isConfirmed } from "../../state/tracked.ts";
import type { ArchiveContext } from "../open.ts";
import { NO_ID } from "./catalog.ts";
import type { SweepContext } from "./context.ts";
import { tellLockedFromGone, type Verdict } from "./locks.ts";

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
  { state: { index }, archive, rules, clock }: ArchiveContext,
  context: SweepContext,
  { release, maxDeletes, full }: DeletionOptions,
): Promise<void> {
  const { progress } = context;
  const { report, log } = context.reporter;
  const notes = [...index.notes.values()];
  const due = (step: Step, by = rules) => notes.filter((note) => stepFor(note, undefined, by) === step);
  const recheck = full ? { ...rules, now: Infinity } : rules;

  const released = notes.filter((note) => release && standing.released(note, release));
  if (release === "keep") log.info(`Keeping ${count(released.length, "note")} for good.`);
  progress.deletions = progress.deletions.filter((time) => time > clock.now() - DAY);
  try {
    if (report.failure) return;
    for (const note of await askAtOwnAddress(context, due("ask", recheck))) standing.stoppedAnswering(note);
    await probe(context, due("probe", recheck), notes);
  } finally {
    const deletedLately = progress.deletions.length;
    const held = new Set(notesToHold(notes, { ...rules, maxDeletes, deletedLately }));
    for (const note of notes) held.has(note) ? standing.held(note) : standing.holdCleared(note);
    report.held = held.size;
  }

  const removals = due("remove");
  if (removals.length === 0) return;
  // Merging makes a new conversation and deletes its sources, which must not go before the new note is there.
  const lacksNote = [...index.wanted].some(
    ([id, { passedOver }]) => (!passedOver && !index.notes.has(id)) || report.hasFailed(id),
  );
  if (report.failure || lacksNote || [...report.changes.keys()].some((key) => key.startsWith(NO_ID)))
    return log.info(`${count(removals.length, "deletion")} put off until every conversation is synced.`);
  const gone = await askAtOwnAddress(context, removals);
  await archive.remove(gone).finally(() => {
    for (const note of gone) {
      const went = report.changes.get(note.fields.id)?.outcome === "deleted";
      if (went && !isConfirmed(note)) progress.deletions.push(clock.now());
    }
  });
}

/** Finds out which of the unlisted notes' conversations are locked. It stops when the allowance runs low. */
async function probe(context: SweepContext, unlisted: TrackedNote[], all: TrackedNote[]): Promise<void> {
  const { omi, catalog, progress, reporter, full } = context;
  if (unlisted.length === 0) return;
  const open = new Map(unlisted.map((note) => [note.fields.id, note]));
  const decide = (targets: { id: string }[], verdict: Verdict): void => {
    const notes = targets.flatMap(({ id }) => open.get(id) ?? []);
    if (verdict === "locked" && notes.length > 0)
      reporter.log[notes.some(({ inOmi }) => inOmi.kind !== "locked") ? "info" : "debug"](
        `Keeping ${count(notes.length, "note")} that Omi no longer shows, since it may only have locked them.`,
      );
    for (const note of notes) standing.probed(note, verdict, omi.clock.now());
    for (const { id } of targets) open.delete(id);
  };

  const fieldsOf = (notes: TrackedNote[]) => notes.map(({ fields }) => fields);
  const listed = fieldsOf(catalog.listed());
  const confirmed = unlisted.some(isConfirmed);
  // A probe needs a listed conversation to compare with. Without one, the person must confirm the deletions,
  // and the account must have no rows. A single locked row cannot be told from none.
  if (listed.length === 0) {
    const page = confirmed && (await listConversations(omi, { limit: 1, transcripts: true }));
    const verdict = page && page.rows.length === 0 && !page.paging?.hasMore ? "absent" : "locked";
    return decide(fieldsOf(unlisted.filter(({ inOmi }) => inOmi.kind !== "held")), verdict);
  }
  const locked = fieldsOf(all.filter(({ fields, inOmi }) => inOmi.kind === "locked" && !open.has(fields.id)));
  const mayAsk = (): boolean => full || confirmed || omi.hasRoom("backlog", "transcripts");
  const pageSize = progress.pageSizes.reads;
  await tellLockedFromGone(fieldsOf(unlisted), { omi, pageSize, listed, locked, mayAsk, decide });
  reporter.report.waiting += [...open.values()].filter(({ inOmi }) => inOmi.kind === "unlisted").length;
}

/** Returns the notes whose conversations answer 404. It stops when the allowance runs low. */
async function askAtOwnAddress(context: SweepContext, notes: TrackedNote[]): Promise<TrackedNote[]> {
  const { omi, catalog, reporter, full } = context;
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
