import { Invalid, type Parser } from "./reader.ts";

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
  const readings = [first, ...others].map((date) => `${inWords(date)} (${date})`).join(" or ");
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

function inWords(date: string): string {
  return new Date(date).toLocaleDateString("en-GB", { dateStyle: "long", timeZone: "UTC" });
}
