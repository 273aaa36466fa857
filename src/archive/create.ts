import { newNote } from "../note/merge.ts";
import { foldPath } from "../note/path.ts";
import type { Entry } from "../plan/entry.ts";
import { NO_FREE_NAME, tryNames } from "./names.ts";
import { update } from "./update.ts";
import type { WriteContext } from "./writer.ts";

/** Writes new files. The first path of each is recorded with all the others, and a further one by itself. */
export async function create(context: WriteContext, entries: Entry[]): Promise<void> {
  const { folder, writer, tally, index, wall, listener } = context;
  const intents = placeAll(context, entries).map((placed) => {
    const { text, lines } = newNote(placed.entry.draft, wall.now());
    return { ...placed, bytes: Buffer.from(text), lines, hash: placed.entry.draft.hash };
  });
  if (intents.length === 0) return;

  await writer.lines.put(intents);
  await writer.createAll(intents, (createRecorded) =>
    tally.each(intents, (first) => {
      const { key, entry, bytes } = first;
      const write = (path: string): Promise<"done" | "taken"> =>
        path === first.path ? createRecorded(first) : writer.create({ key, path, bytes });
      const claimed = [first.path];
      const claim = (paths: string[]): string | undefined => claimed.pop() ?? folder.claim(paths);

      return tryNames(claim, entry, async (path) => {
        // A file that no listing showed is in the way. It is this very note, or it is someone else's.
        if ((await write(path)) === "taken")
          return !index.others.has(path) && update(context, entry, { path, justFound: false });
        folder.record(entry, path, { kind: "present", size: bytes.length });
        listener?.written(key, bytes.toString());
        tally.succeed(key, { outcome: "created", path });
        return true;
      });
    }),
  );
}

/** Gives each entry a path of its own. One that can have none fails. */
function placeAll(
  { folder, tally }: WriteContext,
  entries: Entry[],
): { key: string; path: string; entry: Entry }[] {
  const unreadable = folder.lastScan?.unreadable;
  return entries.flatMap((entry) => {
    const { key, paths } = entry;
    // A file that cannot be read, at a path of this note's, is most likely this note.
    const obstacle = unreadable?.size && paths.map((path) => unreadable.get(foldPath(path))).find(Boolean);
    const path = obstacle ? undefined : folder.claim(paths);
    if (!path) tally.fail({ key, path: paths[0] ?? key }, obstacle || NO_FREE_NAME);
    return path ? [{ key, path, entry }] : [];
  });
}
