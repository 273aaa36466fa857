import { DAY, HOUR } from "../base/time/clock.ts";
import type { TrackedFile, TrackedNote } from "./index.ts";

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

  // A suspect note is fetched when its wait is over, so nothing more need be read for it until then.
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
      // It is being processed or merged, and is soon settled, or it is discarded for good.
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
