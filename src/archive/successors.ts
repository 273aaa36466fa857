import { DAY } from "../base/time/clock.ts";
import { DELETED, foldPath, notePaths } from "../note/path.ts";
import type { Period, TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { isInFolder } from "../state/tracked.ts";
import type { FolderContext } from "./context.ts";
import { listOwnFolder } from "./own-folders.ts";
import type { WriteContext } from "./writer.ts";

// When Omi merges conversations or cuts them anew, the old ids go and new ones come. Only their times connect them.

const LATEST = 10;
/** How long a successor may take to arrive. */
const MAY_ARRIVE = 7 * DAY;

/** Frees the name of a note that was removed. A successor that had to take a longer name moves to it. */
export function passOnName({ folder, index, layout, reporter }: WriteContext, gone: TrackedNote): void {
  folder.release(gone.path);
  const period = periodOf(gone);
  for (const [id, note] of index.notes) {
    const isNew = reporter.report.changes.get(id)?.outcome === "created";
    if (!isNew && !succeeds(note, period)) continue;
    const paths = notePaths(note.fields, layout).map(foldPath);
    const rank = paths.indexOf(foldPath(gone.path));
    if (rank >= 0 && rank < paths.indexOf(foldPath(note.path))) standing.betterNameFound(note);
  }
}

/** An edited note has gone to this path in _Deleted. */
export function recordSetAside({ progress, wall }: FolderContext, note: TrackedNote, path: string): void {
  progress.unreplaced.push({ path, period: periodOf(note), at: wall.now() });
}

/** Names the successor of each edited note that went to _Deleted, so that the person can carry their edits over. */
export function reportSuccessors({ index, progress, reporter, wall }: FolderContext): void {
  const unreplaced = progress.unreplaced.filter(({ at }) => wall.now() - at < MAY_ARRIVE);
  progress.unreplaced = [];
  for (const gone of unreplaced) {
    const { path, period } = gone;
    const by = [...index.notes.values()].find((note) => succeeds(note, period))?.path;
    if (by) {
      progress.replaced = [{ path, by, at: wall.now() }, ...progress.replaced].slice(0, LATEST);
      reporter.log.warn(
        { path, by },
        `Omi has replaced a conversation whose note you had edited. Your edits are in "${path}", and the new note is "${by}".`,
      );
    } else {
      progress.unreplaced.push(gone);
    }
  }
}

/** The person has seen to a replaced note once it has left _Deleted. */
export async function forgetSettledSuccessors({ store, progress }: FolderContext): Promise<void> {
  const paths = progress.replaced.length > 0 && (await listOwnFolder(store, DELETED));
  if (paths) progress.replaced = progress.replaced.filter(({ path }) => paths.has(foldPath(path)));
}

/** Whether the note is newer, and of the same recording: the middle of either lies within the other. */
function succeeds(note: TrackedNote, old: Period): boolean {
  const { period } = note;
  if (!period || period.addedAt <= old.addedAt || note.inOmi.kind !== "listed" || !isInFolder(note))
    return false;
  return holdsMiddleOf(period, old) || holdsMiddleOf(old, period);
}

function holdsMiddleOf({ start, end }: Period, other: Period): boolean {
  const middle = (other.start + other.end) / 2;
  return start <= middle && middle <= end;
}

function periodOf({ period, fields: { createdAt } }: TrackedNote): Period {
  return period ?? { start: createdAt, end: createdAt, addedAt: 0 };
}
