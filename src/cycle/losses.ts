import { count } from "../base/text.ts";
import { isLost } from "../state/tracked.ts";
import { lostNotes } from "../status/health.ts";
import type { Opened } from "./open.ts";

/** Tells of the notes that are lost and that Omi cannot give again, until the person has accepted that. */
export function settleLosses({ state, tally }: Opened, accept: boolean | undefined): void {
  const lost = [...state.index.notes.values()].filter(isLost);
  const problem = lostNotes({ lost });
  if (accept) {
    for (const { inFolder } of lost) Object.assign(inFolder, { mishap: undefined });
    tally.log.info(`The loss of ${count(lost.length, "note")} is accepted.`);
  } else if (problem) {
    tally.report.notices.push({ level: "warn", text: `${problem.detail} ${problem.remedy}` });
  }
}
