import { count } from "../base/text.ts";
import type { TrackedNote } from "./index.ts";
import { isLost } from "./tracked.ts";

/** Something about the notes that only the person can settle. A sync logs it, and `status` shows it. */
export interface NoteProblem {
  code: keyof typeof REMEDIES;
  detail: string;
  remedy: string;
}

const MOST_NAMED = 10;
const REMEDIES = {
  lost_notes:
    "Restore the files from the server's trash, their older versions or a backup, or import an export. Run `omi-sync sync --accept-loss` to do without them.",
  other_account:
    "Put the old key back, or run `omi-sync sync --keep-missing` to keep those notes beside the new ones.",
  held_deletions:
    "Run `omi-sync sync --keep-missing` to keep the notes for good, or `omi-sync sync --confirm-deletes` to remove them, unless ON_DELETE=keep.",
};

/** Lost notes are named in the order given. */
export function problemsWith(notes: TrackedNote[]): NoteProblem[] {
  const lost = notes.filter(isLost).map(({ path }) => `"${path}"`);
  const more = lost.length > MOST_NAMED ? ` and ${lost.length - MOST_NAMED} more` : "";
  const earlier = notes.filter(({ inOmi }) => inOmi.kind === "earlier").length;
  const held = notes.filter(({ inOmi, kept }) => inOmi.kind === "held" && !kept).length;
  const ifAny = (affected: number, code: NoteProblem["code"], detail: string): NoteProblem[] =>
    affected > 0 ? [{ code, detail, remedy: REMEDIES[code] }] : [];
  const ofLost = `${count(lost.length, "note")} vanished from the folder or got damaged, and Omi cannot give ${lost.length === 1 ? "it" : "them"} again. Lost: ${lost.slice(0, MOST_NAMED).join(", ")}${more}.`;
  const ofEarlier = `OMI_API_KEY looks like the key of another account: it shows none of the conversations behind ${count(earlier, "note")}. None is removed.`;
  const ofHeld = `${count(held, "deletion")} held. Omi no longer shows those conversations, and they may only be locked. The hold clears if they come back.`;
  return [
    ...ifAny(lost.length, "lost_notes", ofLost),
    ...ifAny(earlier, "other_account", ofEarlier),
    ...ifAny(held, "held_deletions", ofHeld),
  ];
}
