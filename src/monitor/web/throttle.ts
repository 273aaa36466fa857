import { type Clock, HOUR, MINUTE, SECOND } from "../../base/time.ts";
import { type Allowance, BASE, hasRoom, spend, used } from "../../omi/allowance.ts";
import type { Progress } from "../../state/progress.ts";
import { headsCrowdOut } from "../../sync/conversations/schedule.ts";
import { type Snapshot, steadyTime } from "../snapshot.ts";

const MIN_GAP = 5 * SECOND;
/** At their fastest, routine sweeps read one page with transcripts and two without in this time. */
const ROUTINE_STEP = 5 * MINUTE;
const ROUTINE_PAGES = ["transcripts", "reads", "reads"] as const;

/** Makes the function that tells whether a webhook may start a cycle now. Each `true` counts as a start. */
export function webhookThrottle(
  snapshot: () => Promise<Snapshot>,
  clock: Clock,
  interval: number,
): () => Promise<boolean> {
  let startedAt = -Infinity;
  return async () => {
    // Without the state, we cannot know how much of the allowance is left.
    const state = await snapshot().catch(() => undefined);
    if (!state || state.unusable) return false;
    const now = steadyTime(state.progress, clock.now());
    const sinceLast = now - startedAt;
    if (sinceLast < MIN_GAP || wouldLiftSweepLimit(state.progress, now)) return false;
    if (!canAffordCycle(state.progress.allowance, now, interval, sinceLast)) return false;
    startedAt = now;
    return true;
  };
}

/** Quick cycles in a row look like a very short interval, at which a due sweep ignores its share of the allowance. */
function wouldLiftSweepLimit({ cycles, sweeps }: Progress, now: number): boolean {
  const sweepIsDue = Object.values(sweeps).some(({ dueAt }) => dueAt <= now + MINUTE);
  const [last = 0, earlier = 0] = cycles.toReversed();
  return sweepIsDue && headsCrowdOut(Math.max(now - last, last - earlier));
}

/** `sinceLast` is the time since a webhook last started a cycle. */
export function canAffordCycle(
  allowance: Allowance,
  now: number,
  interval: number,
  sinceLast: number,
): boolean {
  if (allowance.blockedUntil > now) return false;
  // One an hour needs only room for itself. Otherwise a first sync or a short interval would block them all.
  if (sinceLast >= HOUR && hasRoom(allowance, now, "backlog", "transcripts")) return true;
  return lastsTheHour({ ...allowance }, now, interval);
}

/** Simulates the busiest possible hour: every cycle finds a new conversation, and the sweeps read all they may. */
function lastsTheHour(allowance: Allowance, now: number, interval: number): boolean {
  for (let at = now, routineAt = now + ROUTINE_STEP; at < now + HOUR; at += interval) {
    spend(allowance, at, false);
    spend(allowance, at, true);
    for (; routineAt <= at; routineAt += ROUTINE_STEP) {
      for (const bucket of ROUTINE_PAGES)
        if (hasRoom(allowance, at, "routine", bucket)) spend(allowance, at, bucket === "transcripts");
    }
    const { reads, transcripts } = used(allowance, at);
    if (reads > BASE.reads || transcripts > BASE.transcripts) return false;
  }
  return true;
}
