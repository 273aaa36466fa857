import { oneLine } from "../base/text.ts";
import type { Identity } from "../note/draft.ts";
import { firstLine } from "../note/overview.ts";
import { type Layout, notePaths, noteStem, pathFields } from "../note/path.ts";
import type { Conversation } from "../omi/schemas.ts";
import type { Index, TrackedFile, TrackedNote } from "../state/schema.ts";

const PAGE = "page:";
const GIST_LENGTH = 400;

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

/** The notes whose conversations Omi lists, as far as we know. */
export function listedNotes({ notes }: Index): TrackedNote[] {
  return [...notes.values()].filter((note) => !note.absence);
}

export function markUnlisted(note: TrackedNote): void {
  note.absence ??= { status: "unlisted", checks: 0, checkedAt: 0 };
}

export function newNote(file: TrackedFile, conversation: Conversation): TrackedNote {
  return { ...file, fields: pathFields(conversation), gist: gistOf(conversation) };
}

/** Records that a note's content is that of this conversation, and whether it must now move. */
export function confirmNote(note: TrackedNote, conversation: Conversation, layout: Layout): void {
  const fields = pathFields(conversation);
  if (note.adopted && notePaths(fields, layout).includes(note.path)) note.placedByPerson = undefined;
  // A name from omi-webdav-replicate stays through the upgrade, even where the title in the file was stale.
  const upgraded = note.hash === "";
  const changed = JSON.stringify(fields) !== JSON.stringify(note.fields);
  if (
    changed &&
    !upgraded &&
    !note.placedByPerson &&
    noteStem(fields, layout) !== noteStem(note.fields, layout)
  ) {
    note.misplaced = true;
  }
  Object.assign(note, { fields, gist: gistOf(conversation), adopted: undefined });
}

function gistOf({ structured }: Conversation): string {
  const line = oneLine(firstLine(structured.overview));
  return line.length > GIST_LENGTH ? `${oneLine(line.slice(0, GIST_LENGTH).replace(/\s\S*$/, ""))}…` : line;
}
