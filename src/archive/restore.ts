import { basename, dirname, join } from "node:path/posix";
import { DAY, SECOND } from "../base/time.ts";
import { editsIn } from "../note/edits.ts";
import type { TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { trackedFile } from "../state/tracked.ts";
import type { Entry } from "./context.ts";
import { mustWait, mustWaitAt } from "./edit-wait.ts";
import { takeOut } from "./own-folders.ts";
import { tryNames } from "./place.ts";
import type { WriteContext } from "./writer.ts";

/** How long Nextcloud's trash bin keeps a file, by default. */
const MAY_RETURN = 30 * DAY;

/** Moves the notes of these new entries out of _Deleted, and returns the keys of those that lay there. */
export async function bringBack(context: WriteContext, entries: Entry[]): Promise<Set<string>> {
  const { folder, writer, reporter } = context;
  // An import brings none back: its export was made before the conversation was deleted.
  const listed = entries.filter(({ note }) => note?.inOmi.kind === "listed");
  if (listed.length === 0 || !folder.lastScan?.hasDeleted) return new Set();
  const setAside = await folder.notesSetAside();
  const back = listed.flatMap((entry) => {
    const path = setAside.get(entry.key);
    return path ? [{ ...entry, path }] : [];
  });
  await reporter.each(back, async ({ key, path, paths, plainerPaths }) => {
    if (await mustWaitAt(context, key, path)) return;
    const sameName = join(dirname(paths[0] ?? ""), basename(path));
    await tryNames({ paths: [sameName, ...paths], plainerPaths }, folder.claim, async (to) => {
      const result = await writer.targets.store.move(path, to);
      if (result === "done") reporter.succeed(key, { outcome: "renamed", path, to });
      return result !== "taken";
    });
  });
  // The scan adds them to the index.
  if (back.length > 0) await folder.scan();
  return new Set(back.map(({ key }) => key));
}

/**
 * An edited note that comes back from a trash bin finds its name taken by the one that we wrote in its absence,
 * and lands beside it as `Title (restored).md`. While ours is untouched, the edited one takes its place.
 */
export async function reinstateRestored(context: WriteContext): Promise<void> {
  const { folder, writer, index, reporter, wall } = context;
  const copies = [...index.others].flatMap(([path, { copyOf: key = "" }]) => {
    const note = trackedFile(index, key);
    const isRecent = wall.now() - (note?.recreated?.at ?? -Infinity) < MAY_RETURN;
    return note && isRecent && !writer.isUnsettled(key) ? [{ key, path, note }] : [];
  });
  // One at a time, since several may be copies of one note.
  for (const copy of copies)
    await reporter.each([copy], ({ key, path, note }) => swap(context, key, note, path));
  if (copies.some(({ note }) => !note.recreated)) await folder.scan();
}

async function swap(context: WriteContext, key: string, note: TrackedFile, from: string): Promise<void> {
  const { folder, writer, reporter } = context;
  const { path, recreated } = note;
  if (!recreated) return;
  const [ours, theirs] = [await folder.read(path), await folder.read(from)];
  if (ours?.key !== key || theirs?.key !== key || editsIn(ours.saved).edited) return;
  // A copy that the person made of the new note is not a restored one.
  const isOlder = (theirs.identified?.syncedAt ?? 0) <= recreated.at - SECOND;
  if (theirs.damage || !isOlder || !editsIn(theirs.saved).edited) return;
  // One that has come back under a name of the person's choosing keeps it.
  const isNamesake = from !== recreated.lostPath && from.startsWith(path.replace(/\.md$/i, ""));
  const affected = isNamesake ? [ours, theirs] : [ours];
  if (affected.some(({ path, file }) => mustWait(context, key, path, file))) return folder.forgetListing();

  await takeOut(context, path, ours.file, { personal: false });
  const to = isNamesake && (await writer.targets.store.move(from, path)) === "done" ? path : from;
  note.recreated = undefined;
  standing.stampForgotten(note);
  const text = `"${from}" has come back with your edits, and replaces the note that was written in its absence.`;
  reporter.log.info({ path: to }, text);
  reporter.succeed(key, { outcome: "renamed", path: to === from ? path : from, to });
}
