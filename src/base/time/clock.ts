import { setTimeout } from "node:timers/promises";
import { Stopped } from "../failure.ts";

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
