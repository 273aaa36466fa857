import type { About } from "../note/about.ts";
import { type Layout, noteStem, type PathFields } from "../note/path.ts";
import type { InOmi, TrackedNote } from "./index.ts";
import { isConfirmed, isOurPath } from "./tracked.ts";

// Every change of a note's standing is one of the events in this file. `stepFor` says what follows from a standing.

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
  change(note, { ...about, name: nameAfter(note, about.fields, layout), inOmi: { kind: "listed" } });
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
