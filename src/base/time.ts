import { setTimeout } from "node:timers/promises";
import { Stopped } from "./failure.ts";
import { count } from "./text.ts";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export interface Clock {
  /** The wall clock, in milliseconds. It can jump either way. */
  now(): number;
  /** Throws `Stopped` as soon as the process is asked to stop. */
  sleep(milliseconds: number): Promise<void>;
}

export function systemClock(stop: AbortSignal): Clock {
  return {
    now: () => Date.now(),
    sleep: (milliseconds) =>
      setTimeout(milliseconds, undefined, { signal: stop }).catch(() => {
        throw new Stopped();
      }),
  };
}

/** "45 seconds", "12 minutes", "3 days": the largest unit that gives at least two. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds >= 2 * DAY) return count(Math.round(milliseconds / DAY), "day");
  if (milliseconds >= 2 * HOUR) return count(Math.round(milliseconds / HOUR), "hour");
  if (milliseconds >= 2 * MINUTE) return count(Math.round(milliseconds / MINUTE), "minute");
  return count(Math.max(0, Math.round(milliseconds / SECOND)), "second");
}

/** Microseconds since 1970. Omi's date bounds are that fine, and a `Date` would cut them. */
export type Instant = number;

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?\s?(Z|[+-]\d\d:?\d\d)?)?$/i;

export const fromMillis = (milliseconds: number): Instant => milliseconds * 1000;
export const toMillis = (instant: Instant): number => Math.floor(instant / 1000);

/** Reads ISO 8601; one with no zone is UTC. */
export function parseInstant(text: string): Instant | undefined {
  const [, date, time = "00:00", fraction = "", zone = "Z"] = ISO.exec(text.trim()) ?? [];
  const milliseconds = date ? Date.parse(`${date}T${time}${zone.toUpperCase()}`) : Number.NaN;
  if (Number.isNaN(milliseconds)) return undefined;
  return fromMillis(milliseconds) + Number(fraction.padEnd(6, "0").slice(0, 6));
}

export function formatInstant(instant: Instant): string {
  const milliseconds = toMillis(instant);
  const rest = String(instant - fromMillis(milliseconds)).padStart(3, "0");
  return new Date(milliseconds).toISOString().replace("Z", `${rest}Z`);
}

/** "2026-03-05T18:50:00Z" */
export function formatUtc(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+/, "");
}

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
