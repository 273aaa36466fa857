import type { Filter } from "../note/filter.ts";
import { HOUR, MINUTE } from "../time/clock.ts";
import { fromMillis, type Instant } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";
import { Invalid, type Parser } from "./reader.ts";

const FIELDS = ["folder", "category", "source"] as const;

type SkipRule = Filter["skip"][number];

// A rule that is misread copies what was to stay private, so a field's name begins a new one even with no comma before it.
const SEPARATOR = new RegExp(`,|[\\s;]+(?=(?:${FIELDS.join("|")})\\s*:)`, "i");
const QUOTED_NAME = /(?<=:\s*)["“]([^"”]*)["”]/g;
const QUOTED_COMMA = "\0";

export const skipRules: Parser<SkipRule[]> = (typed) =>
  typed
    .replace(QUOTED_NAME, (_, name: string) => name.replaceAll(",", QUOTED_COMMA))
    .split(SEPARATOR)
    .map((rule) => rule.replaceAll(QUOTED_COMMA, ",").replace(/^[\s"']+|[\s";]+$/g, ""))
    .filter(Boolean)
    .map(skipRule);

function skipRule(rule: string): SkipRule {
  const [, name = "", value] = /^(\w+)\s*:\s*(.+)$/.exec(rule) ?? [];
  const field = FIELDS.find((field) => field === name.toLowerCase());
  if (field && value) return { field, value: value.replace(/^'(.+)'$/, "$1") };
  throw new Invalid(
    `holds "${rule}". Begin each entry with folder:, category: or source:, as in folder:Private,category:health.`,
  );
}

export function startOfDay(timeZone: string): Parser<Instant> {
  return (value) => {
    const [, year, month = "", day = ""] = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(value.trim()) ?? [];
    const date = `${year}-${month.padStart(2, "0")}-${day.padStart(2, "0")}`;
    const midnightInUtc = new Date(`${date}T00:00Z`);
    if (!midnightInUtc.toJSON()?.startsWith(date) || date < "1970")
      throw new Invalid(
        `is "${value.trim()}". Give a day of the calendar as YYYY-MM-DD, such as 2026-01-31.`,
      );
    // Where summer time begins at midnight the day has no 00:00, so its first moment is searched for.
    let start = midnightInUtc.getTime() - 14 * HOUR;
    while (localTime(fromMillis(start), timeZone).date < date) start += 15 * MINUTE;
    return fromMillis(start);
  };
}
