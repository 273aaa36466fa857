import { type Allowance, BASE, hasRoom, spend, used } from "../omi/allowance.ts";
import { HOUR, MINUTE } from "../time/clock.ts";

/** At their fastest, routine sweeps take a page with transcripts and two without in this time. */
const ROUTINE_STEP = 5 * MINUTE;
const ROUTINE_PAGES = ["transcripts", "reads", "reads"] as const;

/**
 * Whether a webhook may start a cycle now. `quietFor` is the time since one last did.
 * One an hour needs only room for itself, so that a first sync or a short interval does not shut webhooks out.
 */
export function canSpareCycle(
  allowance: Allowance,
  now: number,
  interval: number,
  quietFor: number,
): boolean {
  if (allowance.blockedUntil > now) return false;
  if (quietFor >= HOUR && hasRoom(allowance, now, "backlog", "transcripts")) return true;
  return lastsTheHour({ ...allowance }, now, interval);
}

/** Rehearses the worst hour that could follow: every cycle finds news, and the routine sweeps take all they may. */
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
