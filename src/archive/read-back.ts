import { nextInRotation, type Turn } from "../plan/rotation.ts";
import { isInFolder, trackedFiles } from "../state/tracked.ts";
import type { FolderSetting } from "./folder.ts";
import type { Survey } from "./survey.ts";

type Setting = Pick<FolderSetting, "index" | "progress" | "clock" | "wall" | "full">;

/** The files to read though no listing shows a change: those whose turn it is, or all. */
export function beginTurn({ index, progress: { readBack }, clock, full }: Setting): Turn {
  const keys = trackedFiles(index).flatMap(([key, file]) => (isInFolder(file) ? [key] : []));
  // A state that knows of notes and of no turn, as one from 1.0, may have been wrong about them for long.
  const last = readBack.at ?? (keys.length > 0 ? -Infinity : clock.now());
  return nextInRotation(keys, readBack.after, full ? Infinity : clock.now() - last);
}

export function endTurn(
  { progress: { readBack }, clock, wall }: Setting,
  { keys, endsRound, leftOver }: Turn,
  { unread, unreadable }: Pick<Survey, "unread" | "unreadable">,
): void {
  // Its update either works or fails, and then it is named like any failing note.
  for (const file of unreadable) if (file.inFolder.kind === "present") file.inFolder = { kind: "suspect" };
  readBack.after = keys.at(-1) ?? readBack.after;
  readBack.at = clock.now() - leftOver;
  if (endsRound && unread.size + unreadable.length === 0) readBack.finishedAt = wall.now();
}
