import type { Identity } from "../note/draft.ts";
import type { Index, TrackedFile, TrackedNote } from "./index.ts";

const PAGE = "page:";

/** Notes and pages are tracked alike, by a key: a conversation's id, or "page:" and the page's name. */
export function keyOf({ key, value }: Identity): string {
  return key === "_omi_page" ? PAGE + value : value;
}

export function isPage(key: string): boolean {
  return key.startsWith(PAGE);
}

export function trackedFile({ notes, pages }: Index, key: string): TrackedFile | undefined {
  return notes.get(key) ?? pages.get(key);
}

export function trackedFiles({ notes, pages }: Index): [string, TrackedFile][] {
  return [...notes, ...pages];
}

export function isInFolder({ inFolder }: TrackedFile): boolean {
  return inFolder.kind !== "missing";
}

/** Whether Omi lists its conversation, as far as we know. */
export function isListed({ inOmi }: TrackedNote): boolean {
  return inOmi.kind === "listed" || inOmi.kind === "unknown";
}

/** Has the next scan read the file, whatever its listing says. */
export function doubt(file: TrackedFile): void {
  if (isInFolder(file)) file.inFolder = { kind: "present" };
}
