import { count } from "../base/text.ts";
import { problemsWith } from "../state/problems.ts";
import { lossAccepted } from "../state/standing.ts";
import { isLost } from "../state/tracked.ts";
import type { ArchiveContext } from "./open.ts";

/** Warns of lost notes, held deletions and another account's notes, until the person has settled them. */
export function reportProblems({ state, reporter }: ArchiveContext, acceptLoss: boolean | undefined): void {
  const notes = [...state.index.notes.values()];
  if (acceptLoss) {
    const lost = notes.filter(isLost);
    for (const note of lost) lossAccepted(note);
    reporter.log.info(`The loss of ${count(lost.length, "note")} is accepted.`);
  }
  for (const { detail, remedy } of problemsWith(notes))
    reporter.report.notices.push({ level: "warn", text: `${detail} ${remedy}` });
}
