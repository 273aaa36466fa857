import { fromMillis, HOUR, type Instant, localTime, MINUTE } from "../base/time.ts";
import { SKIP_FIELDS, type SkipRule } from "../note/filter.ts";
import { Invalid, type Parser } from "./reader.ts";

// A rule that is misread copies what was to stay private, so a field's name begins a new one even with no comma before it.
const SEPARATOR = new RegExp(`,|[\\s;]+(?=(?:${SKIP_FIELDS.join("|")})\\s*:)`, "i");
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
  const [, name = "", quoted = ""] = /^(\w+)\s*:\s*(.+)$/.exec(rule) ?? [];
  const field = SKIP_FIELDS.find((field) => field === name.toLowerCase());
  const value = quoted.replace(/^'(.+)'$/, "$1");
  if (!field)
    throw new Invalid(
      `holds "${rule}". Begin each entry with folder:, category: or source:, or write summary:none, as in folder:Private,summary:none.`,
    );
  if (field !== "summary") return { field, value };
  if (value.toLowerCase() === "none") return { field, value: "none" };
  throw new Invalid(`holds "${rule}". Write summary:none to skip the conversations that have no summary.`);
}

export function startOfDay(timeZone: string): Parser<Instant> {
  return (value) => {
    const date = day(value);
    // Where summer time begins at midnight the day has no 00:00, so its first moment is searched for.
    let start = Date.parse(date) - 14 * HOUR;
    while (localTime(fromMillis(start), timeZone).date < date) start += 15 * MINUTE;
    return fromMillis(start);
  };
}

const MONTH_LANGUAGES = ["en", "de", "fr", "es", "it", "nl", "pt"];
/** What may stand around a date's three parts: a weekday, an ordinal's ending, "of", and midnight. */
const NOISE =
  /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(the|of|de)\b|[t ]00:00(:00(\.0+)?)?z?$/g;

/** A day in any spelling that can mean only one, as YYYY-MM-DD. */
export const day: Parser<string> = (value) => {
  const typed = value.trim();
  const [first, ...others] = new Set(readingsOf(typed).filter(isInCalendar));
  if (!first)
    throw new Invalid(`is "${typed}". Give a day of the calendar as YYYY-MM-DD, such as 2026-01-31.`);
  if (others.length === 0) return first;
  const inWords = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });
  const readings = [first, ...others]
    .map((date) => `${inWords.format(Date.parse(date))} (${date})`)
    .join(" or ");
  throw new Invalid(`is "${typed}", which can mean ${readings}. Give the one that you mean as YYYY-MM-DD.`);
};

/** The text read as year-month-day, day-month-year and month-day-year. Not all of these need exist. */
function readingsOf(typed: string): string[] {
  const text = typed
    .toLowerCase()
    .replace(NOISE, " ")
    .replace(/^(\d{4})(\d\d)(\d\d)\s*$/, "$1 $2 $3");
  const parts = text.match(/\d+|\p{Script=Latin}+/gu) ?? [];
  if (parts.length !== 3) return [];
  const [first = "", second = "", third = ""] = parts;
  return [datesOf(first, second, third), datesOf(third, second, first), datesOf(third, first, second)].flat();
}

function datesOf(year: string, month: string, day: string): string[] {
  const fullYear = year.length === 2 ? `20${year}` : year;
  const months = /\d/.test(month) ? [month] : monthsNamed(month);
  return months.map((number) => `${fullYear}-${number.padStart(2, "0")}-${day.padStart(2, "0")}`);
}

/** The numbers of the months whose names begin with this word. */
function monthsNamed(word: string): string[] {
  if (word.length < 3) return [];
  const formats = MONTH_LANGUAGES.map(
    (language) => new Intl.DateTimeFormat(language, { month: "long", timeZone: "UTC" }),
  );
  return Array.from({ length: 12 }, (_, month) => month)
    .filter((month) =>
      formats.some((names) => names.format(Date.UTC(2000, month)).toLowerCase().startsWith(word)),
    )
    .map((month) => String(month + 1));
}

function isInCalendar(date: string): boolean {
  return date >= "1970" && Boolean(new Date(`${date}T00:00Z`).toJSON()?.startsWith(date));
}
