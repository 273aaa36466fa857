import { count } from "../base/text.ts";
import { RateLimited } from "../omi/client.ts";
import { readConversation } from "../omi/conversations.ts";
import { type Release, ruleOnDeletions } from "../plan/holds.ts";
import { type Step, stepFor } from "../plan/step.ts";
import type { TrackedNote } from "../state/index.ts";
import { NO_ID } from "../sweep/ledger.ts";
import type { Sweeping } from "../sweep/sweep.ts";
import { DAY } from "../time/clock.ts";
import type { Opened } from "./open.ts";

export interface DeletionSetting {
  maxDeletes: number;
  release?: Release;
  full?: boolean;
}

/** A note goes only on proof: a sweep of its date did not list the conversation, and its own URL is a 404. */
export async function settleDeletions(
  opened: Opened,
  sweeping: Sweeping,
  setting: DeletionSetting,
): Promise<void> {
  const { state, archive, tally, rules, clock } = opened;
  const { progress } = state;
  const { report, log } = tally;
  const notes = [...state.index.notes.values()];
  const due = (step: Step, now = rules.now): TrackedNote[] =>
    notes.filter((note) => stepFor(note, undefined, { ...rules, now }) === step);
  const having = (kind: string): TrackedNote[] => notes.filter(({ inOmi }) => inOmi.kind === kind);
  if (rules.onDelete === "keep") return mark([...having("held"), ...having("confirmed")], "unlisted");

  const sound = isSound(opened);
  const gone = sound ? await askOmi(sweeping, due("ask", setting.full ? Infinity : rules.now)) : [];

  progress.deletions = progress.deletions.filter((time) => time > clock.now() - DAY);
  const ruling = ruleOnDeletions(notes, { ...setting, deletedLately: progress.deletions.length });
  if (ruling.verdict === "confirm") mark(ruling.notes, "confirmed");
  if (ruling.verdict === "hold") {
    mark(ruling.notes, "held");
    report.held = ruling.notes.length;
    const text = `${count(report.held, "deletion")} held: Omi no longer shows those conversations, and they may only be locked. Their notes stay, and the hold clears if they come back. Run \`omi-sync sync --confirm-deletes\` to remove the notes, or \`omi-sync sync --keep-missing\` to keep them for good.`;
    report.notices.push({ level: "warn", text });
  }
  if (ruling.verdict === "keep") {
    const kept = [...ruling.notes, ...having("confirmed")];
    for (const note of kept) Object.assign(note, { kept: true, inOmi: { kind: "unlisted" } });
    log.info(`Keeping ${count(kept.length, "note")} for good.`);
  }

  const doomed = due("remove");
  if (doomed.length === 0) return;
  if (!sound)
    return log.info(
      `${count(doomed.length, "deletion")} put off until a cycle in which every conversation is synced.`,
    );
  gone.push(
    ...(await askOmi(
      sweeping,
      doomed.filter((note) => !gone.includes(note)),
    )),
  );
  const proven = doomed.filter((note) => gone.includes(note));
  await archive.remove(proven).finally(() => {
    for (const { fields, inOmi } of proven) {
      const went = report.changes.get(fields.id)?.outcome === "deleted";
      if (went && inOmi.kind !== "confirmed") progress.deletions.push(clock.now());
    }
  });
}

/** Merging makes a new conversation and deletes its sources, which must not go before the new note is there. */
function isSound({ tally: { report }, state: { index } }: Opened): boolean {
  const pending = [...index.wanted].some(
    ([id, { passedOver }]) => report.hasFailed(id) || (!passedOver && !index.notes.has(id)),
  );
  return !report.failure && !pending && !report.hasFailed(NO_ID);
}

/** Returns the notes whose conversations answer 404, as far as the allowance lasts. */
async function askOmi(
  { omi, ledger, tally: { report }, full }: Sweeping,
  notes: TrackedNote[],
): Promise<TrackedNote[]> {
  const gone: TrackedNote[] = [];
  try {
    for (const note of notes) {
      const { fields, inOmi } = note;
      if (!full && inOmi.kind !== "confirmed" && !omi.hasRoom("backlog", "reads")) {
        if (inOmi.kind === "unlisted") report.waiting++;
        continue;
      }
      const row = await readConversation(omi, fields.id, { transcripts: false });
      if (row === undefined) {
        gone.push(note);
        if (inOmi.kind === "alive") mark([note], "unlisted");
        continue;
      }
      const checks = inOmi.kind === "alive" ? inOmi.checks + 1 : 1;
      note.inOmi = { kind: "alive", checks, checkedAt: omi.clock.now() };
      // An offline merge can move a conversation to an earlier date, off the page that it was on.
      const createdAt = row === "too large" ? undefined : row.createdAt;
      if (checks === 1 && createdAt !== undefined && createdAt !== fields.createdAt)
        ledger.want({ id: fields.id, createdAt });
    }
  } catch (error) {
    if (!(error instanceof RateLimited)) throw error;
    report.failure = error;
  }
  return gone;
}

function mark(notes: TrackedNote[], kind: "unlisted" | "held" | "confirmed"): void {
  for (const note of notes) note.inOmi = { kind };
}
