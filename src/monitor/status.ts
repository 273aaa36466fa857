import { groupBy } from "../base/group-by.ts";
import { DAY, HOUR, SECOND } from "../base/time/clock.ts";
import { fromMillis, type Instant, toMillis } from "../base/time/instant.ts";
import { localTime } from "../base/time/zone.ts";
import { BASE, used } from "../omi/allowance.ts";
import { cadenceOf, type RoutineSweep } from "../sync/conversations/schedule.ts";
import { type Problem, problemsOf } from "./health.ts";
import { type NoteFields, type Snapshot, steadyTime, wallTime } from "./snapshot.ts";

const DAYS = 30;

/** ISO 8601, in UTC. */
export type Time = string;

/** `status --json` and `/status.json`. People script against it: fields may be added, but never renamed. */
export interface Status extends NoteFields {
  healthy: boolean;
  problems: Problem[];
  checked_at: Time;
  skipping: string | null;
  last_success: Time | null;
  last_error: { at: Time; kind: string; detail: string; current: boolean } | null;
  interval_seconds: number | null;
  full_sync: { first: boolean; reached: Time | null } | null;
  allowance: Record<keyof typeof BASE, { used: number; limit: number }> & { blocked_until: Time | null };
  sweeps: Record<RoutineSweep, { finished_at: Time | null }>;
  repaired: number;
  read_back_at: Time | null;
  conflicts: { total: number; latest: { note: string; copy: string; at: Time }[] };
  being_edited: { path: string; until: Time }[];
  unsent_ticks: { path: string; reason: string }[];
  replaced_notes: { path: string; by: string; at: Time }[];
  conversations_per_day: { date: string; count: number }[];
}

export function statusOf(snapshot: Snapshot, now: number, timeZone: string): Status {
  const { progress } = snapshot;
  const { lastError, sweeps, conflicts } = progress;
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
    full_sync: fullSync(snapshot),
    allowance: allowance(snapshot, now),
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

function fullSync({ progress: { fullRead, sweeps, cycles } }: Snapshot): Status["full_sync"] {
  if (!fullRead || cycles.length === 0) return null;
  return {
    first: sweeps.audit.finishedAt === undefined,
    reached: fullRead.reached === undefined ? null : time(toMillis(fullRead.reached)),
  };
}

function allowance({ progress }: Snapshot, now: number): Status["allowance"] {
  const { reads, transcripts } = used(progress.allowance, steadyTime(progress, now));
  const until = wallTime(progress.allowance.blockedUntil, progress, now);
  // Our count includes requests that Omi refused, so after a refusal it is capped at the limit.
  const usage = (sent: number, limit: number): Status["allowance"]["reads"] => ({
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
function perDay(dates: Instant[], now: number, timeZone: string): Status["conversations_per_day"] {
  const dayOf = (instant: Instant): string => localTime(instant, timeZone).date;
  const since = fromMillis(now - (DAYS + 1) * DAY);
  const byDay = groupBy(
    dates.filter((date) => date >= since),
    dayOf,
  );
  // Counted back on the calendar, since a local day can have 23 or 25 hours.
  const today = Date.parse(dayOf(fromMillis(now)));
  return Array.from({ length: DAYS }, (_, index) => {
    const date = time(today - (DAYS - 1 - index) * DAY).slice(0, 10);
    return { date, count: byDay.get(date)?.length ?? 0 };
  });
}

function time(milliseconds: number): Time {
  return new Date(milliseconds).toISOString();
}

function timeOrNull(milliseconds: number | undefined): Time | null {
  return milliseconds === undefined ? null : time(milliseconds);
}
