import type { Clock } from "../base/time/clock.ts";
import type { Progress } from "./progress.ts";

/** The wall clock, except that it never goes back: a jump back would stall all that is scheduled. */
export function steadyClock(wall: Clock, steady: Progress["steady"]): Clock {
  return {
    now(): number {
      const now = wall.now();
      steady.skew = Math.max(steady.skew, steady.last - now);
      steady.last = now + steady.skew;
      return steady.last;
    },
    sleep: (milliseconds) => wall.sleep(milliseconds),
  };
}
