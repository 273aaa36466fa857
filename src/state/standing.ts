import type { About } from "../note/about.ts";
import type { Damage } from "../note/damage.ts";
import type { Identified } from "../note/identify.ts";
import { DEFAULT_TEMPLATE, type Layout, noteStem, type PathFields } from "../note/path.ts";
import type { Index, InOmi, TrackedFile, TrackedNote } from "./index.ts";
import { isConfirmed, isOurPath, isPage } from "./tracked.ts";

// Every change of a note's standing is one of the events in this file. `stepFor` says what follows from a standing.

/** For the events that may add a file to the index. */
type IndexContext = { index: Index; layout: Layout };
/** What the index is to say of a note, once its file holds Omi's draft. */
export type Given = About & Pick<TrackedNote, "inOmi" | "period">;

function change<File extends object>(file: File, changes: Partial<File>): void {
  Object.assign(file, changes);
}

// In Omi. A note is removed only at the end of the top line, and `listed` leads back from anywhere.
//
//   listed ─ notListed ─► unlisted ─ probed ─► absent ─ a 404 at its address ─► removed
//      │                     │                   ├─ answered ─► alive ─ stoppedAnswering ─► unlisted
//      │                     │                   └─ held ─► held ─ holdCleared, released ─► unlisted
//      │                     └─ probed ─► locked
//      └─ accountChanged ─► earlier ─ released ─► foreign ◄─ notListed ─ unknown

/** A listing shows its conversation. A note that was found in the folder stays unknown until it is compared. */
export function listed(note: TrackedNote): void {
  if (note.inOmi.kind !== "unknown") change(note, { inOmi: { kind: "listed" } });
}

/** A listing shows its conversation just as the note has it. */
export function foundCurrent(note: TrackedNote, about: About, layout: Layout): void {
  described(note, { ...about, inOmi: { kind: "listed" } }, layout);
}

/** A listing that covers its date does not show it. */
export function notListed(note: TrackedNote): void {
  const { inOmi } = note;
  if (inOmi.kind === "listed") change(note, { inOmi: { kind: "unlisted" } });
  // An earlier state proves that this account once had the conversation. A file alone does not.
  if (inOmi.kind === "unknown") change(note, { inOmi: { kind: inOmi.inherited ? "unlisted" : "foreign" } });
}

/** A filter excludes its conversation. */
export function skipped(note: TrackedNote): void {
  change(note, { inOmi: { kind: "skipped" } });
}

/** A page around its date has shown whether the conversation still takes a place there. */
export function probed(note: TrackedNote, found: "listed" | "locked" | "absent", checkedAt: number): void {
  const absent: InOmi =
    note.inOmi.kind === "held"
      ? { kind: "held", absent: true }
      : { kind: "absent", checkedAt, confirmed: isConfirmed(note) || undefined };
  const outcomes = { listed: { kind: "listed" }, locked: { kind: "locked", checkedAt }, absent } as const;
  change(note, { inOmi: outcomes[found] });
}

/** The conversation's own address gave something other than a 404. */
export function answered(note: TrackedNote, checkedAt: number): void {
  const checks = note.inOmi.kind === "alive" ? note.inOmi.checks + 1 : 1;
  change(note, { inOmi: { kind: "alive", checks, checkedAt } });
}

/** An address that used to answer now gives a 404, as it does for a locked conversation too. */
export function stoppedAnswering(note: TrackedNote): void {
  change(note, { inOmi: { kind: "unlisted" } });
}

/** A new key shows none of the conversations that `account` did. */
export function accountChanged(note: TrackedNote, account: string): void {
  if (wasListed(note) && !note.kept) change(note, { inOmi: { kind: "earlier", account } });
}

/** Whether the current account has ever listed its conversation. */
export function wasListed({ inOmi }: TrackedNote): boolean {
  return !["unknown", "foreign", "earlier", "skipped"].includes(inOmi.kind);
}

/** Too many notes would go at once, so its removal waits for the person. */
export function held(note: TrackedNote): void {
  const { kind } = note.inOmi;
  if (kind !== "held") change(note, { inOmi: { kind: "held", absent: kind === "absent" } });
}

export function holdCleared(note: TrackedNote): void {
  if (note.inOmi.kind === "held") change(note, { inOmi: { kind: "unlisted" } });
}

/** Its conversation is gone for certain, and its file has left the folder. */
export function removed(index: Index, id: string): void {
  index.notes.delete(id);
}

/** What the person has decided about held deletions. */
export type Release = "confirm" | "keep";

/** The person has decided. What Omi showed before the wait is checked again. False if this note is not concerned. */
export function released(note: TrackedNote, decision: Release): boolean {
  const { inOmi, kept } = note;
  if (inOmi.kind === "earlier" && decision === "keep") change(note, { inOmi: { kind: "foreign" } });
  else if (kept || !["unlisted", "absent", "held"].includes(inOmi.kind)) return false;
  else if (decision === "keep") change(note, { inOmi: { kind: "unlisted" }, kept: true });
  else change(note, { inOmi: { kind: "unlisted", confirmed: true } });
  return true;
}

// In the folder. `recorded` leads to present from anywhere, once the file holds Omi's draft.
//
//   present ─ read, suspected, notReadBack ─► suspect
//      ├─ read, uploadWasCut ─► damaged
//      └─ vanished ─► missing ─ read ─► suspect

/** What a file showed when it was read. */
export interface Reading {
  path: string;
  size: number | undefined;
  stamp: string;
  /** Present if it is a note or page. */
  identified?: Identified;
  damage?: Damage;
  suspect?: boolean;
  /** It ends as a cut file would, which makes it suspect if it may have got shorter. */
  endsOpen?: boolean;
}

/** A file that says which note or page it is. */
export type Claim = Reading & { identified: Identified };

/** A scan has read its file, at its own path or another. What the file shows replaces what was known. */
export function read(file: TrackedFile, reading: Reading): void {
  change(file, afterReading(file, reading));
}

/** A scan has read a note or page that the index lacks. `isOurs` says whether we could have named it so. */
export function adopted({ index, layout }: IndexContext, key: string, claim: Claim, isOurs: boolean): void {
  const file = afterReading(undefined, claim);
  const { fields, legacy } = claim.identified;
  const inOmi = { kind: "unknown", inherited: index.inherited.has(key) || undefined } as const;
  const name = !isOurs ? "theirs" : legacy && layout.template !== DEFAULT_TEMPLATE ? "outdated" : "ours";
  if (isPage(key)) index.pages.set(key, file);
  else index.notes.set(key, { ...file, fields, gist: "", inOmi, name });
}

function afterReading(known: TrackedFile | undefined, reading: Reading): TrackedFile {
  const { path, size, stamp, identified, damage, suspect, endsOpen } = reading;
  const was = known?.inFolder.kind === "missing" ? undefined : known?.inFolder;
  // A file from which the person has removed the hash is still the same version.
  const hash = identified?.legacy ? "" : identified?.hash || (known?.hash ?? "");

  if (damage) {
    const isKnown = was?.kind === "damaged" && was.stamp === stamp;
    return { path, hash, inFolder: isKnown ? was : { kind: "damaged", damage, mishap: true, size, stamp } };
  }
  const isAnotherVersion = known !== undefined && (was?.kind !== "present" || hash !== known.hash);
  const mayBeShorter = was?.stamp === undefined || (size ?? 0) < (was.size ?? 0);
  const kind = isAnotherVersion || suspect || (endsOpen && mayBeShorter) ? "suspect" : "present";
  return { path, hash, inFolder: { kind, size, stamp } };
}

/** The file has been written from a draft, or compared with one. `about` is absent for a page. */
export function recorded(context: IndexContext, key: string, file: TrackedFile, about?: Given): TrackedFile {
  const { notes, pages } = context.index;
  const note = notes.get(key);
  if (note && about) described(note, about, context.layout);
  if (note?.inFolder.kind === "missing") change(note, { name: "ours" });
  const known = note ?? pages.get(key);
  if (known) change(known, file);
  else if (about) {
    // Spelt out, since a spread would give each note a hidden class that is larger than the note.
    const [{ path, hash, inFolder }, { fields, gist, inOmi, period }] = [file, about];
    notes.set(key, { path, hash, inFolder, inOmi, name: "ours", fields, gist, period, lastWrite: undefined });
  } else pages.set(key, file);
  return known ?? notes.get(key) ?? file;
}

/** A listing shows the file that we have just written, at the size that we wrote. */
export function listedAfterWrite(file: TrackedFile, stamp: string): void {
  if (file.inFolder.kind === "present") change(file, { inFolder: { ...file.inFolder, stamp } });
}

/** The server has confirmed our upload, and holds less than we sent. */
export function uploadWasCut(file: TrackedFile, size: number, stamp: string): void {
  change(file, { inFolder: { kind: "damaged", damage: "cut", mishap: true, size, stamp } });
}

/** The file may have changed, so the next scan reads it whatever its listing says. */
export function stampForgotten(file: TrackedFile): void {
  if (file.inFolder.kind !== "missing")
    change(file, { inFolder: { ...file.inFolder, size: undefined, stamp: undefined } });
}

/** The file must be compared with Omi's text again. */
export function suspected(file: TrackedFile): void {
  if (file.inFolder.kind === "present") change(file, { inFolder: { ...file.inFolder, kind: "suspect" } });
}

/** An update reads it again, and reports it as failing if that fails too. */
export function notReadBack(file: TrackedFile): void {
  suspected(file);
  stampForgotten(file);
}

export function vanished(file: TrackedFile): void {
  change(file, { inFolder: { kind: "missing" } });
}

/** It went with so many others that the person can hardly have meant it. */
export function vanishedByAccident(note: TrackedNote): void {
  change(note, { inFolder: { kind: "missing", mishap: true } });
}

export function lossAccepted(note: TrackedNote): void {
  if ("mishap" in note.inFolder) change(note, { inFolder: { ...note.inFolder, mishap: undefined } });
}

// Its name. Only an outdated name is ever changed.
//
//   ours ─ a new title, betterNameFound ─► outdated ─ moved ─► ours
//     └─ foundElsewhere ─► theirs

export function betterNameFound(note: TrackedNote): void {
  if (note.name === "ours") change(note, { name: "outdated" });
}

/** We have given it the path that is due to it. */
export function moved(note: TrackedNote, path: string): void {
  change(note, { path, name: "ours" });
}

/** A scan has read it at a new path. `wasOurs` says whether that path fits the title in the file. */
export function foundElsewhere(note: TrackedNote, claim: Claim, wasOurs: boolean, layout: Layout): void {
  const isBehind = note.inFolder.kind === "suspect" && !claim.identified.legacy;
  // A move of ours whose answer was lost is told from the person's by where it led.
  if (isOurPath(note.path, note.fields, layout)) change(note, { name: "ours" });
  else if (wasOurs) change(note, { name: isBehind ? "outdated" : "ours" });
  else change(note, { name: "theirs" });
}

/** Omi has given these fields. A note keeps its summary when Omi's is empty, and so it keeps its gist. */
function described(note: TrackedNote, { fields, gist, inOmi }: Given, layout: Layout): void {
  change(note, { fields, gist: gist || note.gist, inOmi, name: nameAfter(note, fields, layout) });
}

function nameAfter(note: TrackedNote, fields: PathFields, layout: Layout): TrackedNote["name"] {
  // Until now the name was judged by the file's own keys, which may be edited, or left out by NOTE_KEYS.
  const wasGuessed = note.inOmi.kind === "unknown" || note.fields.createdAt === 0;
  if (wasGuessed && isOurPath(note.path, fields, layout)) return "ours";
  if (note.name === "theirs") return "theirs";
  // A name from omi-webdav-replicate stays through the upgrade, even where the title in the file was stale.
  const moves =
    note.hash !== "" &&
    JSON.stringify(fields) !== JSON.stringify(note.fields) &&
    noteStem(fields, layout) !== noteStem(note.fields, layout);
  return moves || note.name === "outdated" ? "outdated" : "ours";
}
