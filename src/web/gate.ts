import type { Progress } from "../state/progress.ts";
import { type Snapshot, steadyTime } from "../status/snapshot.ts";
import { headsCrowdOut } from "../sweep/schedule.ts";
import { type Clock, MINUTE, SECOND } from "../time/clock.ts";
import { canSpareCycle } from "./spare.ts";

const LEAST_GAP = 5 * SECOND;

/** Answers, each time that it is asked, whether a waiting webhook gets its cycle now. A yes is taken as used. */
export function webhookGate(
  snapshot: () => Promise<Snapshot>,
  clock: Clock,
  interval: number,
): () => Promise<boolean> {
  let openedAt = -Infinity;
  return async () => {
    // With no count of what was spent, nothing can be spared.
    const state = await snapshot().catch(() => undefined);
    if (!state || state.unusable) return false;
    const now = steadyTime(state.progress, clock.now());
    const quietFor = now - openedAt;
    if (quietFor < LEAST_GAP || wouldRushSweeps(state.progress, now)) return false;
    if (!canSpareCycle(state.progress.allowance, now, interval, quietFor)) return false;
    openedAt = now;
    return true;
  };
}

/** Quick cycles in a row pass for a habit, under which a sweep that is due reads without asking for room. */
function wouldRushSweeps({ cycles, sweeps }: Progress, now: number): boolean {
  const sweepIsDue = Object.values(sweeps).some(({ dueAt }) => dueAt <= now + MINUTE);
  const [last = 0, earlier = 0] = cycles.toReversed();
  return sweepIsDue && headsCrowdOut(Math.max(now - last, last - earlier));
}
