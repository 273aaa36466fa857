import { count, oneLine } from "../base/text.ts";
import { formatDuration, fromMillis, localTime, MINUTE, SECOND } from "../base/time.ts";
import { COMPARED, ROUTINE_SWEEPS } from "../sync/conversations/schedule.ts";
import type { Status, Time } from "./status.ts";

const MOST_LISTED = 10;
const LABEL_WIDTH = 16;

// The status in words, for a terminal. The page lays out the same words.

export type NoteList = ReturnType<typeof noteList>;
type Entry = ReturnType<typeof entry>;

/** The status for a terminal. `oneLine` keeps a title's control characters from reaching it. */
export function statusLines(status: Status, timeZone: string): string[] {
  const every = interval(status);
  const problems = status.problems.flatMap(({ detail, remedy }) => ["", oneLine(detail), remedy]);
  const verdict = [`${headline(status)}.`, ...problems];
  if (every === null) return verdict;

  const { last_error: error, allowance } = status;
  const when = (time: Time | null): string =>
    ago(time, status) + (time ? ` (${dateAndTime(time, timeZone)})` : "");
  const table: Record<string, string[]> = {
    Notes: [String(status.notes), ...remarks(status)],
    "In progress": activity(status, timeZone),
    "Last success": [when(status.last_success)],
    "Last error": error
      ? [when(error.at) + (error.current ? "" : ", since cleared"), error.detail]
      : ["none"],
    Interval: [every],
    "Omi rate limit": [
      `Requests in the last hour: ${usage(allowance.reads)}, with transcripts: ${usage(allowance.transcripts)}`,
    ],
    "Last checked": checks(status).map(({ label, at }) => `${label}: ${when(at)}`),
    "Read back": [`Every note: ${when(status.read_back_at)}${repairs(status)}`],
  };
  const entryText = ({ name, reason, otherPath }: Entry): string =>
    reason === undefined ? name : `${name}: ${reason} ${otherPath}`;
  for (const { title, total, always, entries } of noteLists(status, timeZone))
    if (always || total > 0) table[title] = [String(total), ...entries.map(entryText)];

  const rows = Object.entries(table).flatMap(([label, values]) =>
    values.map((value, index) => (index === 0 ? label : "").padEnd(LABEL_WIDTH) + oneLine(value)),
  );
  return [...verdict, "", ...rows];
}

export const headline = ({ healthy }: Status): string => (healthy ? "Healthy" : "Needs attention");

export function interval({ interval_seconds: seconds }: Status): string | null {
  return seconds === null ? null : formatDuration(seconds * SECOND);
}

/** When each sweep last finished comparing with Omi. */
export function checks({ sweeps }: Status): { label: string; at: Time | null }[] {
  return ROUTINE_SWEEPS.map((name) => ({ label: COMPARED[name], at: sweeps[name].finished_at }));
}

/** Follows the time at which every note was last read back. */
export function repairs({ repaired }: Status): string {
  return repaired > 0 ? `; ${count(repaired, "damaged file")} repaired so far` : "";
}

export function noteLists(status: Status, timeZone: string): NoteList[] {
  const doubles = status.doubles.map(({ path, of }) =>
    entry(path, "not updated, as a second file for the conversation in", of),
  );
  const held = status.held_notes.map(({ path }) => entry(path));
  const conflicts = status.conflicts.latest.map(({ note, copy, at }) =>
    entry(note, "the other version is", copy, at),
  );
  const failing = status.failing_notes.map(({ note, detail, attempts, passed_over }) =>
    entry(note, passed_over ? detail : `${detail} (${count(attempts, "attempt")})`),
  );
  const beingEdited = status.being_edited.map(({ path, until }) =>
    entry(path, `saved lately, so Omi's change waits until ${dateAndTime(until, timeZone)}`),
  );
  const unsent = status.unsent_ticks.map(({ path, reason }) => entry(path, reason));
  const replaced = status.replaced_notes.map(({ path, by, at }) =>
    entry(path, "has your edits; the new note for that time is", by, at),
  );
  return [
    noteList("Doubles", doubles),
    noteList("Held deletions", held, { always: true }),
    noteList("Conflicts", conflicts, { always: true, total: status.conflicts.total }),
    noteList("Failing notes", failing, { always: true }),
    noteList("Being edited", beingEdited),
    noteList("Unsent ticks", unsent),
    noteList("Replaced notes", replaced),
  ];
}

/** Reads as "name: reason otherPath". The name is a note's path, or words such as "and 3 more". */
function entry(name: string, reason?: string, otherPath = "", at?: Time) {
  return { name, reason, otherPath, at };
}

/** With `always`, a total of 0 is shown too. */
function noteList(title: string, all: Entry[], { always = false, total = all.length } = {}) {
  const entries = all.slice(0, MOST_LISTED);
  if (total > entries.length) entries.push(entry(`and ${total - entries.length} more`));
  return { title, total, always, entries };
}

/** The work under way, a sentence for each kind. */
export function activity({ full_sync, waiting, allowance, checked_at }: Status, timeZone: string): string[] {
  const sentences: string[] = [];
  if (full_sync) {
    const reached = full_sync.reached && dateAndTime(full_sync.reached, timeZone).slice(0, 10);
    const name = full_sync.first ? "The first sync" : "A full sync";
    sentences.push(reached ? `${name} has read back to ${reached}.` : `${name} has begun.`);
  }
  // A full sync lists only one page ahead, so more may be left than it knows of.
  if (waiting > 0)
    sentences.push(`${full_sync ? "At least " : ""}${count(waiting, "conversation")} to fetch.`);
  if (allowance.blocked_until) {
    const wait = Date.parse(allowance.blocked_until) - Date.parse(checked_at);
    sentences.push(`Omi allows more in ${formatDuration(wait)}.`);
  }
  return sentences;
}

/** Which conversations are not synced, through no fault. */
export function remarks({ locked, skipping }: Status): string[] {
  const [are, stay] =
    locked === 1 ? ["is of a conversation", "It stays"] : ["are of conversations", "They stay"];
  const ofLocked = locked > 0 && `${count(locked, "note")} ${are} that Omi has locked. ${stay}.`;
  return [ofLocked, skipping].filter((remark) => typeof remark === "string");
}

/** "13 of 60" */
export function usage({ used, limit }: Status["allowance"]["reads"]): string {
  return used > limit ? `${used} (Omi usually allows ${limit})` : `${used} of ${limit}`;
}

export function ago(time: Time | null, { checked_at }: Status): string {
  if (time === null) return "not yet";
  const age = Date.parse(checked_at) - Date.parse(time);
  if (age < -MINUTE) return "before the clock was set back";
  return age < MINUTE ? "just now" : `${formatDuration(age)} ago`;
}

/** "2026-03-05 19:30" */
export function dateAndTime(time: Time, timeZone: string): string {
  const local = localTime(fromMillis(Date.parse(time)), timeZone);
  return `${local.date} ${local.time}`;
}
