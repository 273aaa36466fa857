import type { Identity } from "../note/draft.ts";
import { type Layout, notePaths, type PathFields, plainerPaths } from "../note/path.ts";
import type { Index, TrackedFile, TrackedNote } from "./index.ts";

const PAGE = "page:";

/** Notes and pages are tracked alike, by a key: a conversation's id, or "page:" and the page's name. */
export function keyOf({ key, value }: Identity): string {
  return key === "_omi_page" ? PAGE + value : value;
}

export function isPage(key: string): boolean {
  return key.startsWith(PAGE);
}

export function trackedFile({ notes, pages }: Index, key = ""): TrackedFile | undefined {
  return notes.get(key) ?? pages.get(key);
}

export function trackedFiles({ notes, pages }: Index): [string, TrackedFile][] {
  return [...notes, ...pages];
}

export function filesInFolder(index: Index): [string, TrackedFile][] {
  return trackedFiles(index).filter(([, file]) => isInFolder(file));
}

export function isInFolder({ inFolder }: TrackedFile): boolean {
  return inFolder.kind !== "missing";
}

/** Whether Omi lists its conversation, as far as we know. */
export function isListed({ inOmi }: TrackedNote): boolean {
  return inOmi.kind === "listed" || inOmi.kind === "unknown";
}

/** Whether the file was lost or damaged by accident, and the person has not accepted that. */
export function isAccident({ inFolder }: TrackedFile): boolean {
  return "mishap" in inFolder && inFolder.mishap === true;
}

/** Whether its file met with an accident, and Omi cannot give it again. */
export function isLost(note: TrackedNote): boolean {
  return isAccident(note) && !isListed(note) && note.inOmi.kind !== "skipped";
}

/** The files that carry the id of a note which lies elsewhere. */
export function doublesIn({ notes, others }: Index): { id: string; path: string; of: string }[] {
  return [...others].flatMap(([path, { copyOf: id = "" }]) => {
    const note = notes.get(id);
    return note && isInFolder(note) ? [{ id, path, of: note.path }] : [];
  });
}

/** Whether the person has agreed to its removal. */
export function isConfirmed({ inOmi }: TrackedNote): boolean {
  return "confirmed" in inOmi && inOmi.confirmed === true;
}

/** Whether we could have given this path to a note with these fields. */
export function isOurPath(path: string, fields: PathFields, layout: Layout): boolean {
  return notePaths(fields, layout).includes(path) || plainerPaths(fields, layout).includes(path);
}
