import { DAY } from "../time/clock.ts";

/** Short of the 30 days that are promised, since new notes join the round and syncs may be days apart. */
const ROUND = 23 * DAY;

export interface Turn {
  keys: string[];
  /** Whether they include the last of the round. */
  endsRound: boolean;
}

/** The files whose turn it is to be read back: a share of all, as large as the share of a round that has passed. */
export function nextInRotation(all: string[], after: string, elapsed: number): Turn {
  const sorted = all.toSorted();
  const ahead = sorted.filter((key) => key > after);
  const due = Math.ceil(all.length * Math.min(1, elapsed / ROUND));
  return {
    keys: [...ahead, ...sorted.slice(0, sorted.length - ahead.length)].slice(0, due),
    endsRound: due >= ahead.length,
  };
}
