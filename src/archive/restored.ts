import { DAY, SECOND } from "../base/time/clock.ts";
import { editsIn } from "../note/edits.ts";
import type { TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { trackedFile } from "../state/tracked.ts";
import type { Contents } from "./contents.ts";
import { takeOut } from "./remove.ts";
import type { WriteContext } from "./writer.ts";

/** How long Nextcloud's trash bin keeps a file, by default. */
const MAY_RETURN = 30 * DAY;

/**
 * An edited note that comes back from a trash bin finds its name taken by the one that we wrote in its absence,
 * and lands beside it as `Title (restored).md`. While ours is untouched, the edited one takes its place.
 */
export async function reinstateRestored(context: WriteContext): Promise<void> {
  const { folder, writer, index, reporter, wall } = context;
  const copies = [...index.others].flatMap(([path, { copyOf: key = "" }]) => {
    const note = trackedFile(index, key);
    const isRecent = wall.now() - (note?.recreated?.at ?? -Infinity) < MAY_RETURN;
    return note && isRecent && !writer.unsettled.has(key) ? [{ key, path, note }] : [];
  });
  // One at a time, since several may be copies of one note.
  for (const copy of copies)
    await reporter.each([copy], ({ key, path, note }) => reinstate(context, key, note, path));
  if (copies.some(({ note }) => !note.recreated)) await folder.scan();
}

async function reinstate(
  { folder, writer, waits, reporter, rules }: WriteContext,
  key: string,
  note: TrackedFile,
  from: string,
): Promise<void> {
  const { path, recreated } = note;
  if (!recreated) return;
  const [ours, theirs] = [await folder.read(path), await folder.read(from)];
  if (ours?.key !== key || theirs?.key !== key || editsIn(ours.saved).edited) return;
  if (!wasEditedBefore(theirs, recreated.at)) return;
  // One that has come back under a name of the person's choosing keeps it.
  const isNamesake = from !== recreated.lostPath && from.startsWith(path.replace(/\.md$/i, ""));
  if (isNamesake && waits.check(key, from, theirs.file) === "wait") return folder.forgetListing();

  await takeOut(writer, path, ours.file, rules.onDelete === "trash" ? "set aside" : "destroy");
  const to = isNamesake && (await writer.store.move(from, path)) === "done" ? path : from;
  note.recreated = undefined;
  standing.stampForgotten(note);
  reporter.log.info(
    { path: to },
    `"${from}" has come back with your edits, and replaces the note that was written in its absence.`,
  );
  reporter.succeed(key, { outcome: "renamed", path: to === from ? path : from, to });
}

/** A copy that the person made of the new note is not a restored one. */
function wasEditedBefore({ saved, identified, damage }: Contents, recreatedAt: number): boolean {
  return !damage && (identified?.syncedAt ?? 0) <= recreatedAt - SECOND && editsIn(saved).edited;
}
