import { oneLine } from "../base/text.ts";
import { COMPARED, ROUTINE_SWEEPS } from "../sweep/schedule.ts";
import { SECOND } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import type { Status, Time } from "./status.ts";
import {
  activity,
  ago,
  dateAndTime,
  doubleOf,
  failureReason,
  headline,
  remarks,
  repairs,
  share,
  shortList,
} from "./words.ts";

const LABEL_WIDTH = 16;

/** The status for a terminal, where a control character in a title could do anything. */
export function statusLines(status: Status, timeZone: string): string[] {
  const verdict = [
    `${headline(status)}.`,
    ...status.problems.flatMap(({ detail, remedy }) => ["", oneLine(detail), remedy]),
  ];
  if (status.interval_seconds === null) return verdict;
  const table = Object.entries(rows(status, status.interval_seconds, timeZone)).flatMap(([label, values]) =>
    values.map((value, index) => (index === 0 ? label : "").padEnd(LABEL_WIDTH) + oneLine(value)),
  );
  return [...verdict, "", ...table];
}

function rows(status: Status, interval: number, timeZone: string): Record<string, string[]> {
  const { last_error: error, conflicts, failing_notes: failing } = status;
  const { reads, transcripts } = status.allowance;
  const when = (time: Time | null): string =>
    ago(time, status) + (time ? ` (${dateAndTime(time, timeZone)})` : "");
  return {
    Notes: [String(status.notes), ...remarks(status)],
    "In progress": activity(status, timeZone),
    "Last success": [when(status.last_success)],
    "Last error": error
      ? [when(error.at) + (error.current ? "" : ", since cleared"), error.detail]
      : ["none"],
    Interval: [formatDuration(interval * SECOND)],
    "Omi rate limit": [`Requests in the last hour: ${share(reads)}, with transcripts: ${share(transcripts)}`],
    "Last checked": ROUTINE_SWEEPS.map(
      (name) => `${COMPARED[name]}: ${when(status.sweeps[name].finished_at)}`,
    ),
    "Read back": [`Every note: ${when(status.read_back_at)}${repairs(status)}`],
    Doubles:
      status.doubles.length > 0
        ? counted(status.doubles.map(({ path, of }) => `${path}: ${doubleOf(of)}`))
        : [],
    "Held deletions": counted(status.held_notes.map(({ path }) => path)),
    Conflicts: counted(
      conflicts.latest.map(({ note, copy }) => `${note}: the other version is ${copy}`),
      conflicts.total,
    ),
    "Failing notes": counted(failing.map((entry) => `${entry.note}: ${failureReason(entry)}`)),
  };
}

function counted(entries: string[], total = entries.length): string[] {
  return [String(total), ...shortList(entries, (more) => more, total)];
}
