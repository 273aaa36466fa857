import { excludes, type Filter } from "../note/filter.ts";
import { pathFields } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import { isInFolder } from "../state/tracked.ts";
import type { Exported } from "./conversations.ts";
import type { Reason } from "./counts.ts";

/** An import only adds: an export is older than whatever a note was made from. */
export function verdictOn(
  { row, inUnnamedFolder }: Exported,
  note: TrackedNote | undefined,
  { filter, restoreMissing }: { filter: Filter; restoreMissing: boolean },
): "add" | "already there" | Reason {
  if (excludes(filter, pathFields(row.conversation))) return "filtered";
  if (note && isInFolder(note) && note.inFolder.kind !== "damaged") return "already there";
  // What was to stay private must not be copied for want of its folder's name.
  if (inUnnamedFolder && filter.skip.some(({ field }) => field === "folder")) return "unnamed_folder";
  return note && !restoreMissing ? "deleted_note" : "add";
}
