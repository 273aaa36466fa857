import { DAY, fromMillis, HOUR, type Instant } from "../../base/time.ts";
import { BASE, CEILINGS } from "../../omi/allowance.ts";
import type { Progress } from "../../state/progress.ts";

export const ROUTINE_SWEEPS = ["recent", "inventory", "audit"] as const;
export type RoutineSweep = (typeof ROUTINE_SWEEPS)[number];

/** What each sweep compares with Omi, in a person's words. */
export const COMPARED: Record<RoutineSweep, string> = {
  recent: "Recent transcripts",
  inventory: "Titles and summaries",
  audit: "All transcripts",
};

/** Within this time a sweep comes back to each conversation, if the allowance lets it. */
export const PERIODS: Record<RoutineSweep, number> = { recent: HOUR, inventory: 6 * HOUR, audit: 3 * DAY };
/** 48 hours, and one more, so that an edit in the last of them is still seen. */
const RECENT_RANGE = 49 * HOUR;
/** How many pages a sweep may make up at once after a pause, or a clock that jumped ahead. */
const CATCH_UP: Record<RoutineSweep, number> = { recent: 6, inventory: 6, audit: 2 };
/** Transcript reads an hour for routine sweeps. The other twelve are one for each cycle that finds something new. */
const ROUTINE_TRANSCRIPTS = BASE.transcripts - 12;
const MAX_HEADS = 40;
/** A page that is fuller than this may overflow before the sweep returns: conversations come in bursts. */
const SAFELY_WITHIN = 0.75;

/** A sweep is spread evenly over its round: each note that it passes puts its next read off a little. */
export interface Pace {
  notes: number;
  perNote: number;
  /** The wait after a full page. */
  perPage: number;
  /** How far behind its timetable the sweep may be and still make all of it up. */
  maxLag: number;
  /** 1 when a round fits its period, more when the account is too large for the allowance. */
  stretch: number;
  /** Reads an hour. */
  rate: number;
}

export function recentSince(now: number): Instant {
  return fromMillis(now - RECENT_RANGE);
}

type CycleTimes = Pick<Progress, "cycles" | "interval">;

/** The time between cycles. Cron sets no interval, so it is observed; the median ignores one odd gap. */
export function usualGap({ cycles, interval }: CycleTimes): number {
  const [first, second, third] = cycles;
  if (first === undefined || second === undefined || third === undefined) return interval;
  return [interval, second - first, third - second].sort((left, right) => left - right)[1] ?? interval;
}

/** The time until the next cycle. A few quick cycles do not shorten it below the configured interval. */
export function cadenceOf(times: CycleTimes): number {
  return Math.max(times.interval, usualGap(times));
}

/** Whether cycles are so frequent that listing the newest page leaves no allowance for the routine sweeps. */
export function headsCrowdOut(cadence: number): boolean {
  return HOUR / cadence > MAX_HEADS;
}

export function paces(
  dates: Instant[],
  now: number,
  pageSizes: Progress["pageSizes"],
  cadence: number,
): Record<RoutineSweep, Pace> {
  const since = (start: Instant): number => dates.filter((date) => date >= start).length;
  /** `share` is how many reads an hour the sweep may spend. */
  const paceOf = (sweep: RoutineSweep, share: number): Pace => {
    const period = PERIODS[sweep];
    const notes = sweep === "recent" ? since(recentSince(now)) : dates.length;
    const size = sweep === "inventory" ? pageSizes.reads : pageSizes.transcripts;
    // New conversations push a note further back, onto a later page, by the time the sweep returns.
    const arrivals = since(fromMillis(now - period));
    const drift = notes + arrivals <= SAFELY_WITHIN * size ? 0 : size + Math.min(arrivals, notes / 2);
    const idealWait = (0.95 * period - Math.min(cadence, period / 6)) / Math.max(1, notes + drift);
    const idealRate = notes === 0 ? 0 : (Math.ceil(notes / size) * HOUR) / (idealWait * notes);
    const stretch = Math.max(1, idealRate / share);
    // Locked rows can spread a page's worth over several, and those are read in one go.
    const perNote = notes <= size ? 0 : idealWait * stretch;
    const perPage = idealWait * stretch * Math.max(1, Math.min(size, notes));
    const maxLag = cadence + CATCH_UP[sweep] * perPage;
    return { notes, perNote, perPage, maxLag, stretch, rate: idealRate / stretch };
  };
  const recent = paceOf("recent", ROUTINE_TRANSCRIPTS / 2);
  const reads = CEILINGS.routine.reads - Math.min(MAX_HEADS, HOUR / cadence) - recent.rate;
  const audit = paceOf("audit", Math.min(ROUTINE_TRANSCRIPTS - recent.rate, reads / 2));
  return { recent, inventory: paceOf("inventory", reads - audit.rate), audit };
}
