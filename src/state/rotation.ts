import { type Clock, DAY } from "../base/time.ts";
import type { Index } from "./index.ts";
import type { Progress } from "./progress.ts";
import { filesInFolder } from "./tracked.ts";

// Files are read back in rotation, since a listing does not show every kind of damage.

/** Less than the 30 days that the manual promises, since notes come and go, and syncs may be days apart. */
const ROUND = 21 * DAY;

interface Turn {
  keys: string[];
  /** Whether they include the last of the round. */
  endsRound: boolean;
  /** The time that was too short for one more file, and counts towards the next turn. */
  leftOver: number;
}

type TurnContext = { index: Index; progress: Progress; clock: Clock; wall: Clock; full?: boolean };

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

export function beginTurn({ index, progress: { readBack }, clock, full }: TurnContext): Turn {
  const keys = filesInFolder(index).map(([key]) => key);
  // A state from before files were read back has notes and no turn. All of them are due.
  const last = readBack.at ?? (keys.length > 0 ? -Infinity : clock.now());
  return nextInRotation(keys, readBack.after, full ? Infinity : clock.now() - last);
}

export function endTurn({ progress, clock, wall }: TurnContext, turn: Turn, allRead: boolean): void {
  const { readBack } = progress;
  readBack.after = turn.keys.at(-1) ?? readBack.after;
  readBack.at = clock.now() - turn.leftOver;
  if (turn.endsRound && allRead) readBack.finishedAt = wall.now();
}
