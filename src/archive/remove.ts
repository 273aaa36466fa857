import { digest } from "../base/hash.ts";
import { DAY } from "../base/time.ts";
import { holdsPersonsWords } from "../note/edits.ts";
import { DELETED, foldPath, notePaths } from "../note/path.ts";
import type { Period, TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { isInFolder } from "../state/tracked.ts";
import { ensureResolved } from "./contents.ts";
import { mustWait } from "./edit-wait.ts";
import { listOwnFolder, takeOut } from "./own-folders.ts";
import { isRawOf, rawPath } from "./raw.ts";
import { mayBeAway } from "./reconcile.ts";
import type { WriteContext } from "./writer.ts";

const LATEST = 10;
/** How long a successor may take to arrive. */
const MAY_ARRIVE = 7 * DAY;

/** A note is destroyed only if all of it, its name too, is known to be Omi's. Otherwise it goes to _Deleted. */
export async function remove(context: WriteContext, id: string, note: TrackedNote): Promise<void> {
  const { store, folder, writer, reporter, index, progress, rules, wall } = context;
  const found = isInFolder(note) ? await folder.read(note.path) : undefined;
  const file = (found?.key ?? id) === id ? found?.file : undefined;
  if (found && file) ensureResolved(found);
  if (file && mustWait(context, id, note.path, file)) return;
  const isEdited = found !== undefined && (!found.file.whole || holdsPersonsWords(found.saved));
  const personal = note.name === "theirs" || isEdited;

  const raw = note.raw !== undefined || rules.raw ? await store.read(rawPath(id)) : undefined;
  if (raw && (!raw.whole || isRawOf(id, raw.bytes)))
    await takeOut(context, rawPath(id), raw, { personal: personal || digest(raw.bytes) !== note.raw });
  const to = file && (await takeOut(context, note.path, file, { personal }));
  if (file) reporter.succeed(id, { outcome: "deleted", path: note.path, to });
  standing.removed(index, id);
  if (file) passOnName(context, note);
  if (to && personal) progress.unreplaced.push({ path: to, period: periodOf(note), at: wall.now() });
  if (mayBeAway(context)) index.inherited.set(id, note.path);
  // One that was set aside is merged by line again if its conversation comes back.
  if (!to) await writer.targets.lines.forget([id]);
}

// When Omi merges conversations or cuts them anew, the old ids go and new ones come: their successors. Only
// their times connect them.

/** Frees the name of a note that was removed. A successor that had to take a longer name moves to it. */
function passOnName({ folder, index, layout, reporter }: WriteContext, gone: TrackedNote): void {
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

/** Names the successor of each edited note that went to _Deleted, so that the person can carry their edits over. */
export function reportSuccessors({ index, progress, reporter, wall }: WriteContext): void {
  for (const gone of progress.unreplaced.splice(0)) {
    const { path, period, at } = gone;
    if (wall.now() - at >= MAY_ARRIVE) continue;
    const by = [...index.notes.values()].find((note) => succeeds(note, period))?.path;
    if (by) {
      progress.replaced = [{ path, by, at: wall.now() }, ...progress.replaced].slice(0, LATEST);
      const text = `Omi has replaced a conversation whose note you had edited. Your edits are in "${path}", and the new note is "${by}".`;
      reporter.log.warn({ path, by }, text);
    } else progress.unreplaced.push(gone);
  }
}

/** The person has seen to a replaced note once it has left _Deleted. */
export async function forgetSettledSuccessors(context: WriteContext): Promise<void> {
  const { progress } = context;
  const paths = progress.replaced.length > 0 && (await listOwnFolder(context, DELETED));
  if (paths) progress.replaced = progress.replaced.filter(({ path }) => paths.has(foldPath(path)));
}

/** Whether the note is newer, and of the same recording: the middle of either lies within the other. */
function succeeds(note: TrackedNote, old: Period): boolean {
  const { period, inOmi } = note;
  if (!period || period.addedAt <= old.addedAt || inOmi.kind !== "listed" || !isInFolder(note)) return false;
  return holdsMiddleOf(period, old) || holdsMiddleOf(old, period);
}

function holdsMiddleOf({ start, end }: Period, other: Period): boolean {
  const middle = (other.start + other.end) / 2;
  return start <= middle && middle <= end;
}

function periodOf({ period, fields: { createdAt } }: TrackedNote): Period {
  return period ?? { start: createdAt, end: createdAt, addedAt: 0 };
}
