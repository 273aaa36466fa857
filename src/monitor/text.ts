import { oneLine } from "../base/text.ts";
import type { Status, Time } from "./status.ts";
import { ago, dateAndTime, type Entry, summarize, usage } from "./summary.ts";

const LABEL_WIDTH = 16;

/** The status for a terminal. `oneLine` keeps a title's control characters from reaching it. */
export function statusLines(status: Status, timeZone: string): string[] {
  const { headline, remarks, activity, interval, checks, repairs, lists } = summarize(status, timeZone);
  const problems = status.problems.flatMap(({ detail, remedy }) => ["", oneLine(detail), remedy]);
  if (interval === null) return [`${headline}.`, ...problems];

  const { last_error: error, allowance } = status;
  const when = (time: Time | null): string =>
    ago(time, status) + (time ? ` (${dateAndTime(time, timeZone)})` : "");
  const table: Record<string, string[]> = {
    Notes: [String(status.notes), ...remarks],
    "In progress": activity,
    "Last success": [when(status.last_success)],
    "Last error": error
      ? [when(error.at) + (error.current ? "" : ", since cleared"), error.detail]
      : ["none"],
    Interval: [interval],
    "Omi rate limit": [
      `Requests in the last hour: ${usage(allowance.reads)}, with transcripts: ${usage(allowance.transcripts)}`,
    ],
    "Last checked": checks.map(({ label, at }) => `${label}: ${when(at)}`),
    "Read back": [`Every note: ${when(status.read_back_at)}${repairs}`],
  };
  for (const { title, total, always, entries } of lists)
    if (always || total > 0) table[title] = [String(total), ...entries.map(entryText)];

  const rows = Object.entries(table).flatMap(([label, values]) =>
    values.map((value, index) => (index === 0 ? label : "").padEnd(LABEL_WIDTH) + oneLine(value)),
  );
  return [`${headline}.`, ...problems, "", ...rows];
}

function entryText({ name, reason, otherPath = "" }: Entry): string {
  return reason === undefined ? name : `${name}: ${reason} ${otherPath}`;
}
