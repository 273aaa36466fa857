import { DAY, HOUR } from "../base/time.ts";
import type { InOmi, TrackedFile, TrackedNote } from "./index.ts";
import { isConfirmed, isInFolder, isListed } from "./tracked.ts";

/**
 * What happens next to one note or page. "fetch" gets its conversation from Omi, "probe" finds out whether it is
 * locked, "ask" asks for it at its own address, and "remove" asks too, and removes the note only on a 404.
 */
export type Step = "create" | "repair" | "update" | "fetch" | "move" | "probe" | "ask" | "remove" | "leave";

export interface Rules {
  restoreMissing: boolean;
  onDelete: "delete" | "trash" | "keep";
  now: number;
  /** The keys of the files that the person is editing, and that we have a change for. */
  waiting?: { has(key: string): boolean };
}

/** A page has no conversation and no name to follow, so it is known by its file alone. */
export type Known = TrackedFile & Partial<Pick<TrackedNote, "fields" | "inOmi" | "name" | "kept">>;

const EAGER_CHECKS = 3;
const RECHECK = 6 * HOUR;

/**
 * The one decision about a note. `shown` is the hash of what Omi shows now: the whole of it from a draft, its
 * first half from a listing, or undefined when Omi has said nothing new.
 */
export function stepFor(known: Known | undefined, shown: string | undefined, rules: Rules): Step {
  if (!known) return shown === undefined ? "leave" : "create";
  const { inFolder, inOmi, name, kept } = known;
  const missing = inFolder.kind === "missing";
  const emptied = inFolder.kind === "damaged" && inFolder.damage === "blank";
  const staysGone = (missing || emptied) && !rules.restoreMissing;

  // The person is editing this note. It is fetched once they stop, so nothing need be read for it until then.
  const waits = known.fields && rules.waiting?.has(known.fields.id);
  if (waits && (shown === undefined || inFolder.kind !== "present")) return "leave";

  if (shown !== undefined) {
    if (staysGone) return "leave";
    if (missing) return "create";
    if (inFolder.kind === "damaged") return "repair";
    return inFolder.kind === "present" && known.hash.startsWith(shown) ? "leave" : "update";
  }

  const removable = rules.onDelete !== "keep" && !kept;
  switch (inOmi?.kind) {
    case "unknown":
    case "earlier":
    case "skipped":
      return "leave";
    case "listed":
      if (inFolder.kind !== "present" && !staysGone) return "fetch";
      break;
    case "alive":
      // Unlisted, but its address answers, as while Omi merges it. Ask in each cycle at first, then rarely.
      if (removable && (inOmi.checks < EAGER_CHECKS || rules.now - inOmi.checkedAt >= RECHECK)) return "ask";
      break;
    case "unlisted":
      if (!kept) return "probe";
      break;
    case "locked":
    case "absent":
      if (removable && rules.now - inOmi.checkedAt >= DAY) return "probe";
      if (removable && inOmi.kind === "absent") return "remove";
      break;
    case "held":
      if (!inOmi.absent) return "probe";
  }
  return name === "outdated" && !missing ? "move" : "leave";
}

export interface Limits extends Pick<Rules, "onDelete"> {
  maxDeletes: number;
  /** Notes that went in the last 24 hours. */
  deletedLately: number;
}

/** With fewer notes than this, it is no sign of trouble if all of them go. */
const FEW = 3;
const NEVER_OURS_TO_REMOVE: InOmi["kind"][] = ["foreign", "earlier", "skipped"];

/** The notes whose removal waits for the person to decide. */
export function notesToHold(all: TrackedNote[], limits: Limits): TrackedNote[] {
  const open = all.filter((note) => !note.kept && !isConfirmed(note));
  const having = (...kinds: InOmi["kind"][]): TrackedNote[] =>
    open.filter(({ inOmi }) => kinds.includes(inOmi.kind));

  // An account that shows nothing is closed or out of credit, and nothing new will be copied either.
  const unseen = having("unlisted", "absent", "locked", "held");
  if (!all.some(isListed) && unseen.filter(isInFolder).length >= FEW) return unseen;
  if (limits.onDelete === "keep") return [];

  const notes = having("absent", "held");
  const going = notes.filter(isInFolder).length;
  const mayGo = ({ kept, inOmi }: TrackedNote): boolean =>
    !kept && !NEVER_OURS_TO_REMOVE.includes(inOmi.kind);
  const total = all.filter((note) => isInFolder(note) && (isListed(note) || mayGo(note))).length;
  const tooMany = going > 0 && limits.deletedLately + going > limits.maxDeletes;
  const tooLarge = going >= FEW && going > total / 2;
  // Once held, deletions stay held, even when the limits would let them through later.
  return tooMany || tooLarge || having("held").length > 0 ? notes : [];
}
