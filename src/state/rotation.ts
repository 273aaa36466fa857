import { DAY } from "../base/time/clock.ts";

/** Less than the 30 days that the manual promises, since notes come and go, and syncs may be days apart. */
const ROUND = 21 * DAY;

export interface Turn {
  keys: string[];
  /** Whether they include the last of the round. */
  endsRound: boolean;
  /** The time that was too short for one more file, and counts towards the next turn. */
  leftOver: number;
}

/** The files whose turn it is to be read back: a share of all, as large as the share of a round that has passed. */
export function nextInRotation(all: string[], after: string, elapsed: number): Turn {
  const sorted = all.toSorted();
  const ahead = sorted.filter((key) => key > after);
  const due = Math.floor(all.length * Math.min(1, elapsed / ROUND));
  return {
    keys: [...ahead, ...sorted.slice(0, sorted.length - ahead.length)].slice(0, due),
    endsRound: elapsed >= ROUND || (ahead.length > 0 && due >= ahead.length),
    leftOver: due === all.length ? 0 : elapsed - (due * ROUND) / all.length,
  };
}
