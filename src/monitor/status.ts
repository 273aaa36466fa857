import { DAY, fromMillis, HOUR, type Instant, localTime, SECOND, toMillis } from "../base/time.ts";
import { BASE, used } from "../omi/allowance.ts";
import type { Progress } from "../state/progress.ts";
import { cadenceOf } from "../sync/conversations/schedule.ts";
import { problemsOf } from "./health.ts";
import { type Snapshot, steadyTime, wallTime } from "./snapshot.ts";

const DAYS = 30;

/** ISO 8601, in UTC. */
export type Time = string;

const time = (milliseconds: number): Time => new Date(milliseconds).toISOString();
const timeOrNull = (milliseconds?: number): Time | null =>
  milliseconds === undefined ? null : time(milliseconds);

export type Status = ReturnType<typeof statusOf>;

/** `status --json` and `/status.json`. People script against it: fields may be added, but never renamed. */
export function statusOf(snapshot: Snapshot, now: number, timeZone: string) {
  const { progress } = snapshot;
  const { lastError, sweeps, conflicts, fullRead, cycles } = progress;
  const reached = fullRead?.reached === undefined ? null : time(toMillis(fullRead.reached));
  const problems = problemsOf(snapshot, now);
  return {
    healthy: problems.length === 0,
    problems,
    checked_at: time(now),
    ...snapshot.noteFields,
    skipping: progress.skipping ?? null,
    last_success: timeOrNull(progress.lastSuccess),
    last_error: lastError ? { ...lastError, at: time(lastError.at) } : null,
    interval_seconds: Math.round(cadenceOf(progress) / SECOND) || null,
    full_sync:
      fullRead && cycles.length > 0 ? { first: sweeps.audit.finishedAt === undefined, reached } : null,
    allowance: allowance(progress, now),
    sweeps: {
      recent: { finished_at: timeOrNull(sweeps.recent.finishedAt) },
      inventory: { finished_at: timeOrNull(sweeps.inventory.finishedAt) },
      audit: { finished_at: timeOrNull(sweeps.audit.finishedAt) },
    },
    repaired: progress.repaired,
    read_back_at: timeOrNull(progress.readBack.finishedAt),
    conflicts: {
      total: conflicts.total,
      latest: conflicts.latest.map(({ note, copy, at }) => ({ note, copy, at: time(at) })),
    },
    being_edited: [...progress.waiting.values()].map(({ path, until }) => ({
      path,
      until: time(wallTime(until, progress, now)),
    })),
    unsent_ticks: progress.unsentTicks.map(({ path, reason }) => ({ path, reason })),
    replaced_notes: progress.replaced.map(({ path, by, at }) => ({ path, by, at: time(at) })),
    conversations_per_day: perDay(snapshot.dates, now, timeZone),
  };
}

function allowance(progress: Progress, now: number) {
  const { reads, transcripts } = used(progress.allowance, steadyTime(progress, now));
  const until = wallTime(progress.allowance.blockedUntil, progress, now);
  // Our count includes requests that Omi refused, so after a refusal it is capped at the limit.
  const usage = (sent: number, limit: number) => ({
    used: until > now - HOUR ? Math.min(sent, limit) : sent,
    limit,
  });
  return {
    reads: usage(reads, BASE.reads),
    transcripts: usage(transcripts, BASE.transcripts),
    blocked_until: until > now ? time(until) : null,
  };
}

/** Oldest first, and ending today. */
function perDay(dates: Instant[], now: number, timeZone: string): { date: string; count: number }[] {
  const dayOf = (instant: Instant): string => localTime(instant, timeZone).date;
  const days = dates.filter((date) => date >= fromMillis(now - (DAYS + 1) * DAY)).map(dayOf);
  // Counted back on the calendar, since a local day can have 23 or 25 hours.
  const today = Date.parse(dayOf(fromMillis(now)));
  return Array.from({ length: DAYS }, (_, index) => {
    const date = time(today - (DAYS - 1 - index) * DAY).slice(0, 10);
    return { date, count: days.filter((day) => day === date).length };
  });
}
