import { oneLine } from "../base/text.ts";
import type { Status, Time } from "./status.ts";
import * as words from "./words.ts";

const LABEL_WIDTH = 16;

/** The status for a terminal. `oneLine` keeps a title's control characters from reaching it. */
export function statusLines(status: Status, timeZone: string): string[] {
  const interval = words.interval(status);
  const problems = status.problems.flatMap(({ detail, remedy }) => ["", oneLine(detail), remedy]);
  const verdict = [`${words.headline(status)}.`, ...problems];
  if (interval === null) return verdict;

  const { last_error: error, allowance } = status;
  const when = (time: Time | null): string =>
    words.ago(time, status) + (time ? ` (${words.dateAndTime(time, timeZone)})` : "");
  const table: Record<string, string[]> = {
    Notes: [String(status.notes), ...words.remarks(status)],
    "In progress": words.activity(status, timeZone),
    "Last success": [when(status.last_success)],
    "Last error": error
      ? [when(error.at) + (error.current ? "" : ", since cleared"), error.detail]
      : ["none"],
    Interval: [interval],
    "Omi rate limit": [
      `Requests in the last hour: ${words.usage(allowance.reads)}, with transcripts: ${words.usage(allowance.transcripts)}`,
    ],
    "Last checked": words.checks(status).map(({ label, at }) => `${label}: ${when(at)}`),
    "Read back": [`Every note: ${when(status.read_back_at)}${words.repairs(status)}`],
  };
  for (const { title, total, always, entries } of words.noteLists(status, timeZone))
    if (always || total > 0) table[title] = [String(total), ...entries.map(entryText)];

  const rows = Object.entries(table).flatMap(([label, values]) =>
    values.map((value, index) => (index === 0 ? label : "").padEnd(LABEL_WIDTH) + oneLine(value)),
  );
  return [...verdict, "", ...rows];
}

function entryText({ name, reason, otherPath }: words.Entry): string {
  return reason === undefined ? name : `${name}: ${reason} ${otherPath}`;
}
