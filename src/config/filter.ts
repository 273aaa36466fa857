import { HOUR, MINUTE } from "../base/time/clock.ts";
import { fromMillis, type Instant } from "../base/time/instant.ts";
import { localTime } from "../base/time/zone.ts";
import { SKIP_FIELDS, type SkipRule } from "../note/filter.ts";
import { day } from "./day.ts";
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
