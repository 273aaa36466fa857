import { newNote } from "../note/merge.ts";
import { foldPath } from "../note/path.ts";
import type { Entry } from "../plan/entry.ts";
import type { Tally } from "../report/tally.ts";
import type { Folder } from "./folder.ts";
import { NO_FREE_NAME, tryNames } from "./names.ts";
import { update } from "./update.ts";
import type { Tools } from "./writer.ts";

/** Writes new files. The first path of each is recorded with all the others, and a further one by itself. */
export async function create(tools: Tools, entries: Entry[]): Promise<void> {
  const { folder, writer, tally } = tools;
  const intents = placeAll(folder, tally, entries).map((placed) => {
    const { text, lines } = newNote(placed.entry.draft, folder.wall.now());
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
          return !folder.index.others.has(path) && update(tools, entry, { path, justFound: false });
        folder.record(entry, path, { kind: "present", size: bytes.length });
        folder.listener?.written(key, bytes.toString());
        tally.succeed(key, { outcome: "created", path });
        return true;
      });
    }),
  );
}

/** Gives each entry a path of its own. One that can have none fails. */
export function placeAll(
  folder: Folder,
  tally: Tally,
  entries: Entry[],
): { key: string; path: string; entry: Entry }[] {
  return entries.flatMap((entry) => {
    const { key, paths } = entry;
    // A file that cannot be read, at a path of this note's, is most likely this note.
    const doubt =
      folder.withheld.size > 0 && paths.map((path) => folder.withheld.get(foldPath(path))).find(Boolean);
    const path = doubt ? undefined : folder.claim(paths);
    if (!path) tally.fail({ key, path: paths[0] ?? key }, doubt || NO_FREE_NAME);
    return path ? [{ key, path, entry }] : [];
  });
}
