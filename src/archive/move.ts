import { foldPath, notePaths, plainerPaths } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import type { Folder } from "./folder.ts";
import { tryNames } from "./names.ts";
import type { Tools } from "./writer.ts";

/** Gives a note the path that is due to it. The index holds all that a path is made from. */
export async function move({ folder, writer, tally }: Tools, note: TrackedNote): Promise<void> {
  const { path: from, fields } = note;
  const names = { paths: newPaths(folder, note), plainerPaths: () => plainerPaths(fields, folder.layout) };
  if (names.paths.length > 0) {
    await tryNames(
      (paths) => (paths.includes(from) ? from : folder.claim(paths)),
      names,
      async (to) => {
        const result = to === from ? "taken" : await writer.store.move(from, to);
        if (result === "done") {
          note.path = to;
          tally.succeed(fields.id, { outcome: "renamed", path: from, to });
        }
        // A store that ignores letter case finds the note in its own way, and it keeps its name.
        return result !== "taken" || foldPath(to) === foldPath(from);
      },
    );
  }
  folder.claim([note.path]);
  note.name = "ours";
}

/** The paths that it may take. None if it has one of them already. */
export function newPaths(folder: Folder, note: TrackedNote): string[] {
  const paths = notePaths(note.fields, folder.layout);
  if (paths.includes(note.path)) return [];
  const isOwnName = (path: string): boolean => foldPath(path) === foldPath(note.path);
  // A name that differs only in letter case is free, unless another file has it too.
  if (paths.some(isOwnName) && ![...folder.index.others.keys()].some(isOwnName)) folder.release(note.path);
  return paths;
}
