import { Failure } from "../base/failure.ts";
import { foldPath, notePaths } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import { NO_FREE_NAME } from "./create.ts";
import type { Folder } from "./folder.ts";
import type { Tools } from "./writer.ts";

/** Gives a note the path that is due to it. The index holds all that a path is made from. */
export async function move({ folder, writer, tally }: Tools, note: TrackedNote): Promise<void> {
  const from = note.path;
  for (const to of newPaths(folder, note)) {
    const result = await writer.store.move(from, to);
    if (result === "missing") return;
    if (result === "done") {
      note.path = to;
      tally.succeed(note.fields.id, { outcome: "renamed", path: from, to });
    }
    // A store that ignores letter case finds the note in its own way, and it keeps its name.
    if (result === "done" || foldPath(to) === foldPath(from)) break;
  }
  folder.claim([note.path]);
  note.name = "ours";
}

/** The paths to try, each claimed as it is given. None if the note has one of them already. */
export function* newPaths(folder: Folder, note: TrackedNote): Generator<string> {
  const paths = notePaths(note.fields, folder.layout);
  if (paths.includes(note.path)) return;
  const isOwnName = (path: string): boolean => foldPath(path) === foldPath(note.path);
  // A name that differs only in letter case is free, unless another file has it too.
  if (paths.some(isOwnName) && ![...folder.index.others.keys()].some(isOwnName)) folder.release(note.path);
  for (let path = folder.claim(paths); path; path = folder.claim(paths)) yield path;
  throw new Failure("failed", NO_FREE_NAME);
}
