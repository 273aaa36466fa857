import { SECOND } from "../base/time/clock.ts";
import { newNote } from "../note/merge/merge.ts";
import { foldPath } from "../note/path.ts";
import { isInFolder, trackedFile, trackedFiles } from "../state/tracked.ts";
import type { Entry } from "./entry.ts";
import { NO_FREE_NAME, tryNames } from "./names.ts";
import { update } from "./update.ts";
import type { WriteContext } from "./writer.ts";

/** Writes new files. One intent covers all of their first paths, and a further attempt gets its own. */
export async function create(context: WriteContext, entries: Entry[]): Promise<void> {
  const { folder, writer, reporter, index, wall } = context;
  const intents = placeAll(context, entries).map((placed) => {
    const lostPath = trackedFile(index, placed.key)?.path;
    // `_synced_at` counts whole seconds, and must be later in this file than in the one that has gone.
    const recreated = lostPath === undefined ? undefined : { at: wall.now() + SECOND, lostPath };
    const { text, lines } =
      (!recreated && placed.entry.fresh) || newNote(placed.entry.draft, recreated?.at ?? wall.now());
    return { ...placed, recreated, bytes: Buffer.from(text), lines, hash: placed.entry.draft.hash };
  });
  if (intents.length === 0) return;

  await writer.lines.put(intents);
  await writer.createAll(intents, (createRecorded) =>
    reporter.each(intents, (first) => {
      const { key, entry, bytes, recreated } = first;
      const write = (path: string): Promise<"done" | "taken"> =>
        path === first.path ? createRecorded(first) : writer.create({ key, path, bytes });
      const claimed = [first.path];
      const claim = (paths: string[]): string | undefined => claimed.pop() ?? folder.claim(paths);

      return tryNames(claim, entry, async (path) => {
        // A file that no listing showed is in the way. It is this very note, or it is someone else's.
        if ((await write(path)) === "taken")
          return !index.others.has(path) && update(context, entry, { path, justFound: false });
        folder.recordDraft(entry, path, bytes).recreated = recreated;
        reporter.succeed(key, { outcome: "created", path });
        return true;
      });
    }),
  );
}

/** Gives each entry a path of its own. One that can have none fails. */
function placeAll(
  { folder, index, reporter }: WriteContext,
  entries: Entry[],
): { key: string; path: string; entry: Entry }[] {
  const unreadable = new Map(folder.lastScan?.unreadable);
  if (unreadable.size > 0)
    for (const [, file] of trackedFiles(index)) if (isInFolder(file)) unreadable.delete(foldPath(file.path));
  return entries.flatMap((entry) => {
    const { key, paths } = entry;
    // An unknown file that cannot be read, at a path of this note's, is most likely this note.
    const obstacle = unreadable.size > 0 && paths.map((path) => unreadable.get(foldPath(path))).find(Boolean);
    const path = obstacle ? undefined : folder.claim(paths);
    if (!path) reporter.fail({ key, path: paths[0] ?? key }, obstacle || NO_FREE_NAME);
    return path ? [{ key, path, entry }] : [];
  });
}
