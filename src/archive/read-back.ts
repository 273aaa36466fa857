import { nextInRotation, type Turn } from "../state/rotation.ts";
import * as standing from "../state/standing.ts";
import { isInFolder, trackedFiles } from "../state/tracked.ts";
import type { FolderContext } from "./context.ts";
import type { Scan } from "./scan.ts";

/** The files to read though no listing shows a change: those whose turn it is, or all. */
export function beginTurn({ index, progress: { readBack }, clock, full }: FolderContext): Turn {
  const keys = trackedFiles(index).flatMap(([key, file]) => (isInFolder(file) ? [key] : []));
  // A state from before files were read back has notes and no turn. All of them are due.
  const last = readBack.at ?? (keys.length > 0 ? -Infinity : clock.now());
  return nextInRotation(keys, readBack.after, full ? Infinity : clock.now() - last);
}

export function endTurn(
  { progress: { readBack }, clock, wall }: FolderContext,
  { keys, endsRound, leftOver }: Turn,
  { unread, notReadBack }: Pick<Scan, "unread" | "notReadBack">,
): void {
  // An update reads it again, and reports it as failing if that fails too.
  for (const file of notReadBack) {
    standing.suspected(file);
    standing.stampForgotten(file);
  }
  readBack.after = keys.at(-1) ?? readBack.after;
  readBack.at = clock.now() - leftOver;
  if (endsRound && unread.size + notReadBack.length === 0) readBack.finishedAt = wall.now();
}
