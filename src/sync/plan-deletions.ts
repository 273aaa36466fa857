import type { TrackedNote } from "../state/schema.ts";
import { HOUR } from "../time/clock.ts";
import type { CycleOptions } from "./context.ts";

export interface DeletionLimits {
  maxDeletes: number;
  /** Notes that went in the last 24 hours. */
  deletedLately: number;
  release: CycleOptions["release"];
}

/** What becomes of the notes whose conversations Omi has stopped listing. Only "ask" and "confirm" cost requests. */
export interface DeletionPlan {
  verdict: "ask" | "hold" | "confirm" | "keep";
  notes: TrackedNote[];
}

const EAGER_CHECKS = 3;
const RECHECK = 6 * HOUR;

export function planDeletions(
  all: TrackedNote[],
  { maxDeletes, deletedLately, release }: DeletionLimits,
): DeletionPlan {
  const notes = all.filter(
    ({ absence, kept }) => !kept && (absence?.status === "unlisted" || absence?.status === "held"),
  );
  if (release) return { verdict: release, notes };

  // Omi answers 404 for a locked conversation too, and an account out of credit can lock them all.
  const going = notes.filter((note) => !note.missing).length;
  const total = all.filter((note) => !note.missing && !(note.kept && note.absence)).length;
  const tooMany = going > 0 && deletedLately + going > maxDeletes;
  const tooLarge = going >= 3 && going > total / 2;
  // A hold does not wear off as the day passes or the folder grows.
  const holding = notes.some(({ absence }) => absence?.status === "held");
  return { verdict: tooMany || tooLarge || holding ? "hold" : "ask", notes };
}

/** One that is unlisted but answers is being processed or merged, and is soon settled, or is discarded for good. */
export function needsRecheck({ absence, kept }: TrackedNote, now: number): boolean {
  return (
    !kept &&
    absence?.status === "alive" &&
    (absence.checks < EAGER_CHECKS || now - absence.checkedAt >= RECHECK)
  );
}
