import { count } from "../base/text.ts";
import type { TrackedNote } from "./index.ts";
import { isLost } from "./tracked.ts";

/** Something about the notes that only the person can settle. A sync logs it, and `status` shows it. */
export interface NoteProblem {
  code: "lost_notes" | "other_account" | "held_deletions";
  detail: string;
  remedy: string;
}

const MOST_NAMED = 10;

/** Lost notes are named in the order given. */
export function problemsWith(notes: TrackedNote[]): NoteProblem[] {
  const lost = notes.filter(isLost);
  const earlier = notes.filter(({ inOmi }) => inOmi.kind === "earlier").length;
  const held = notes.filter(({ inOmi, kept }) => inOmi.kind === "held" && !kept).length;
  return [
    ...(lost.length > 0 ? [lostNotes(lost)] : []),
    ...(earlier > 0 ? [otherAccount(earlier)] : []),
    ...(held > 0 ? [heldDeletions(held)] : []),
  ];
}

function lostNotes(lost: TrackedNote[]): NoteProblem {
  const named = lost.slice(0, MOST_NAMED).map(({ path }) => `"${path}"`);
  const more = lost.length > named.length ? ` and ${lost.length - named.length} more` : "";
  return {
    code: "lost_notes",
    detail: `${count(lost.length, "note")} vanished from the folder or got damaged, and Omi cannot give ${lost.length === 1 ? "it" : "them"} again. Lost: ${named.join(", ")}${more}.`,
    remedy:
      "Restore the files from the server's trash, their older versions or a backup, or import an export. Run `omi-sync sync --accept-loss` to do without them.",
  };
}

function otherAccount(notes: number): NoteProblem {
  return {
    code: "other_account",
    detail: `OMI_API_KEY looks like the key of another account: it shows none of the conversations behind ${count(notes, "note")}. None is removed.`,
    remedy:
      "Put the old key back, or run `omi-sync sync --keep-missing` to keep those notes beside the new ones.",
  };
}

function heldDeletions(notes: number): NoteProblem {
  return {
    code: "held_deletions",
    detail: `${count(notes, "deletion")} held. Omi no longer shows those conversations, and they may only be locked. The hold clears if they come back.`,
    remedy:
      "Run `omi-sync sync --keep-missing` to keep the notes for good, or `omi-sync sync --confirm-deletes` to remove them, unless ON_DELETE=keep.",
  };
}
