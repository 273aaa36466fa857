import type { TrackedNote } from "../state/index.ts";
import { isInFolder } from "../state/tracked.ts";

/** What the person has decided about held deletions. */
export type Release = "confirm" | "keep";

export interface Limits {
  maxDeletes: number;
  /** Notes that went in the last 24 hours. */
  deletedLately: number;
  release?: Release;
}

/** What becomes of the notes whose conversations Omi has stopped listing. */
export interface Ruling {
  verdict: "go ahead" | "hold" | Release;
  notes: TrackedNote[];
}

export function ruleOnDeletions(all: TrackedNote[], { maxDeletes, deletedLately, release }: Limits): Ruling {
  const notes = all.filter(({ inOmi, kept }) => !kept && ["unlisted", "held"].includes(inOmi.kind));
  if (release) return { verdict: release, notes };

  // Omi answers 404 for a locked conversation too, and an account out of credit can lock them all.
  const going = notes.filter(isInFolder).length;
  const total = all.filter((note) => isInFolder(note) && (!note.kept || note.inOmi.kind === "listed")).length;
  const tooMany = going > 0 && deletedLately + going > maxDeletes;
  const tooLarge = going >= 3 && going > total / 2;
  // A hold does not wear off as the day passes or the folder grows.
  const holding = notes.some(({ inOmi }) => inOmi.kind === "held");
  return { verdict: tooMany || tooLarge || holding ? "hold" : "go ahead", notes };
}
