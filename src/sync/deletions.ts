import { count } from "../base/text.ts";
import { hasRoom } from "../omi/allowance.ts";
import { RateLimited } from "../omi/client.ts";
import { readConversation } from "../omi/conversations.ts";
import type { TrackedNote } from "../state/schema.ts";
import { DAY } from "../time/clock.ts";
import { NO_ID } from "./apply.ts";
import { attemptEach } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { needsRecheck, planDeletions } from "./plan-deletions.ts";
import { removeNote } from "./remove.ts";
import { ensureScanned } from "./scan.ts";

type Status = NonNullable<TrackedNote["absence"]>["status"];

/** A note goes only on proof: a sweep of its date did not list the conversation, and its own URL is a 404. */
export async function settleDeletions(cycle: Cycle): Promise<void> {
  const { index, progress, settings, options, clock } = cycle;
  const notes = [...index.notes.values()];
  const having = (status: Status): TrackedNote[] =>
    notes.filter((note) => !note.kept && note.absence?.status === status);
  if (settings.onDelete === "keep") return mark([...having("held"), ...having("confirmed")], "unlisted");

  const sound = isSound(cycle);
  const gone = new Set<TrackedNote>();
  if (sound)
    await askOmi(
      cycle,
      notes.filter(
        (note) => needsRecheck(note, clock.now()) || (options.full && note.absence?.status === "alive"),
      ),
      gone,
    );

  progress.deletions = progress.deletions.filter((time) => time > clock.now() - DAY);
  const plan = planDeletions(notes, {
    ...settings,
    deletedLately: progress.deletions.length,
    release: options.release,
  });
  if (plan.verdict === "hold") hold(cycle, plan.notes);
  if (plan.verdict === "confirm") mark(plan.notes, "confirmed");
  if (plan.verdict === "keep") keep(cycle, [...plan.notes, ...having("confirmed")]);

  const doomed = [...having("confirmed"), ...having("unlisted")];
  if (doomed.length === 0) return;
  if (!sound)
    return cycle.log.info(
      `${count(doomed.length, "deletion")} put off until a cycle in which every conversation is synced.`,
    );
  await askOmi(
    cycle,
    doomed.filter((note) => !gone.has(note)),
    gone,
  );

  const proven = doomed.filter((note) => gone.has(note) && !cycle.unsettled.has(note.fields.id));
  if (proven.length > 0) await ensureScanned(cycle);
  const subjects = proven.map((note) => ({ key: note.fields.id, path: note.path, note }));
  await attemptEach(cycle, subjects, ({ note }) => removeNote(cycle, note));
}

/** Merging makes a new conversation and deletes its sources, which must not go before the new note is there. */
function isSound({ report, index }: Cycle): boolean {
  const pending = [...index.wanted].some(
    ([id, { passedOver }]) => report.hasFailed(id) || (!passedOver && !index.notes.has(id)),
  );
  return !report.failure && !pending && !report.hasFailed(NO_ID);
}

/** Adds the notes whose conversations answer 404 to `gone`, for as long as the allowance lasts. */
async function askOmi(cycle: Cycle, notes: TrackedNote[], gone: Set<TrackedNote>): Promise<void> {
  const { omi, index, progress, clock, options, report } = cycle;
  try {
    for (const note of notes) {
      const { id, createdAt } = note.fields;
      const asked = options.full || note.absence?.status === "confirmed";
      if (!asked && !hasRoom(progress.allowance, clock.now(), "backlog", "reads")) {
        if (note.absence?.status === "unlisted") report.waiting++;
        continue;
      }
      const row = await readConversation(omi, id, { transcripts: false });
      if (row === undefined) {
        gone.add(note);
        if (note.absence?.status === "alive") mark([note], "unlisted");
        continue;
      }
      note.absence = { status: "alive", checks: (note.absence?.checks ?? 0) + 1, checkedAt: clock.now() };
      // An offline merge can move a conversation to an earlier date, off the page that it was on.
      const movedTo = row === "too large" || row.createdAt === createdAt ? undefined : row.createdAt;
      if (movedTo !== undefined && note.absence.checks === 1) index.wanted.set(id, { createdAt: movedTo });
    }
  } catch (error) {
    if (!(error instanceof RateLimited)) throw error;
    report.failure = error;
  }
}

function mark(notes: TrackedNote[], status: Status): void {
  for (const { absence } of notes) if (absence) absence.status = status;
}

function hold({ report }: Cycle, notes: TrackedNote[]): void {
  mark(notes, "held");
  report.held = notes.length;
  report.notices.push({
    level: "warn",
    text:
      `${count(notes.length, "deletion")} held: Omi no longer shows those conversations, and they may only be locked. Their notes stay, and the hold clears if they come back. ` +
      "Run `omi-sync sync --confirm-deletes` to remove the notes, or `omi-sync sync --keep-missing` to keep them for good.",
  });
}

function keep({ log }: Cycle, notes: TrackedNote[]): void {
  mark(notes, "unlisted");
  for (const note of notes) note.kept = true;
  log.info(`Keeping ${count(notes.length, "note")} for good.`);
}
