import { oneLine } from "../base/text.ts";
import { ROUTINE_SWEEPS } from "../sweep/schedule.ts";
import { SECOND } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import type { Status, Time } from "./status.ts";
import { activity, ago, dateAndTime, failureReason, headline, MOST_LISTED } from "./words.ts";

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
    Notes: [String(status.notes)],
    "In progress": activity(status, timeZone),
    "Last success": [when(status.last_success)],
    "Last error": error
      ? [when(error.at) + (error.current ? "" : ", since cleared"), error.detail]
      : ["none"],
    Interval: [formatDuration(interval * SECOND)],
    Allowance: [
      `${reads.used} of ${reads.limit} reads in the last hour, ${transcripts.used} of ${transcripts.limit} with transcripts`,
    ],
    "Sweeps finished": ROUTINE_SWEEPS.map((name) => `${name}: ${when(status.sweeps[name].finished_at)}`),
    "Held deletions": [String(status.held_deletions)],
    Conflicts: [
      String(conflicts.total),
      ...conflicts.latest.slice(0, MOST_LISTED).map(({ note, copy }) => `${note}: your version is ${copy}`),
    ],
    "Failing notes": [
      String(failing.length),
      ...failing.slice(0, MOST_LISTED).map((entry) => `${entry.note}: ${failureReason(entry)}`),
    ],
  };
}
