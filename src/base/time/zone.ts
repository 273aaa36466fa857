import { MINUTE } from "./clock.ts";
import { type Instant, toMillis } from "./instant.ts";

interface LocalTime {
  /** 2026-03-05 */
  date: string;
  /** 19:30 */
  time: string;
  /** 2026-03-05T19:30:00+01:00 */
  iso: string;
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** Throws a `RangeError` for an unknown zone. */
export function localTime(instant: Instant, timeZone: string): LocalTime {
  const milliseconds = toMillis(instant);
  const offset = timeZone === "UTC" ? "+00:00" : offsetAt(milliseconds, timeZone);
  const minutes = Number(offset.slice(0, 3)) * 60 + Number(offset[0] + offset.slice(4));
  const wall = new Date(milliseconds + minutes * MINUTE).toISOString();
  return { date: wall.slice(0, 10), time: wall.slice(11, 16), iso: wall.slice(0, 19) + offset };
}

function offsetAt(milliseconds: number, timeZone: string): string {
  const format =
    formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  return /GMT([+-]\d\d:\d\d)/.exec(format.format(milliseconds))?.[1] ?? "+00:00";
}
