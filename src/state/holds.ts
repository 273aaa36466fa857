import type { InOmi, TrackedNote } from "./index.ts";
import type { Rules } from "./step.ts";
import { isConfirmed, isInFolder, isListed } from "./tracked.ts";

export interface Limits extends Pick<Rules, "onDelete"> {
  maxDeletes: number;
  /** Notes that went in the last 24 hours. */
  deletedLately: number;
}

/** With fewer notes than this, it is no sign of trouble if all of them go. */
const FEW = 3;
const NEVER_OURS_TO_REMOVE: InOmi["kind"][] = ["foreign", "earlier", "skipped"];

/** The notes whose removal waits for the person to decide. */
export function notesToHold(
  all: TrackedNote[],
  { onDelete, maxDeletes, deletedLately }: Limits,
): TrackedNote[] {
  const open = all.filter((note) => !note.kept && !isConfirmed(note));
  const having = (...kinds: InOmi["kind"][]): TrackedNote[] =>
    open.filter(({ inOmi }) => kinds.includes(inOmi.kind));

  // An account that shows nothing is closed or out of credit, and nothing new will be copied either.
  const unseen = having("unlisted", "absent", "locked", "held");
  if (!all.some(isListed) && unseen.filter(isInFolder).length >= FEW) return unseen;
  if (onDelete === "keep") return [];

  const notes = having("absent", "held");
  const going = notes.filter(isInFolder).length;
  const total = all.filter(
    (note) =>
      isInFolder(note) && (isListed(note) || !(note.kept || NEVER_OURS_TO_REMOVE.includes(note.inOmi.kind))),
  ).length;
  const tooMany = going > 0 && deletedLately + going > maxDeletes;
  const tooLarge = going >= FEW && going > total / 2;
  // Once held, deletions stay held, even when the limits would let them through later.
  return tooMany || tooLarge || having("held").length > 0 ? notes : [];
}
