import { type Layout, notePaths, noteStem, type PathFields, plainerPaths } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";

/** Whose name a note has, once Omi has given it these fields. */
export function nameAfter(note: TrackedNote, fields: PathFields, layout: Layout): TrackedNote["name"] {
  const wasOursAfterAll = note.inOmi.kind === "unknown" && isOurPath(note.path, fields, layout);
  if (note.name === "theirs" && !wasOursAfterAll) return "theirs";
  // A name from omi-webdav-replicate stays through the upgrade, even where the title in the file was stale.
  const moves =
    note.hash !== "" &&
    JSON.stringify(fields) !== JSON.stringify(note.fields) &&
    noteStem(fields, layout) !== noteStem(note.fields, layout);
  return moves || note.name === "outdated" ? "outdated" : "ours";
}

export function isOurPath(path: string, fields: PathFields, layout: Layout): boolean {
  return notePaths(fields, layout).includes(path) || plainerPaths(fields, layout).includes(path);
}
