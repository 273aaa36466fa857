import { count } from "../base/text.ts";
import { DAY } from "../base/time/clock.ts";
import * as standing from "../state/standing.ts";
import { isInFolder, isListed } from "../state/tracked.ts";
import type { FolderContext } from "./context.ts";

/** More notes than this do not go by hand within an hour. */
const A_FEW = 10;
/** So many may go by hand even where they are most of the folder. */
const A_HANDFUL = 5;
const MAY_RETURN = 30 * DAY;

/** Takes the keys of the files that a scan has found gone. Warns if that looks like an accident. */
export function noticeVanished(context: FolderContext, gone: string[], folderIsThere: boolean): void {
  const { index, progress, clock, reporter, rules } = context;
  const notes = gone.flatMap((key) => index.notes.get(key) ?? []);
  const left = [...index.notes.values()].filter(isInFolder).length;
  if (!isAccident(notes.length, left, folderIsThere)) return;

  progress.emptiedAt = clock.now();
  // With RESTORE_MISSING=false, notes that Omi has may leave in any number.
  for (const note of notes) if (rules.restoreMissing || !isListed(note)) standing.vanishedByAccident(note);
  const sentences = [
    left === 0
      ? `The folder is empty or not there, where it had ${count(notes.length, "note")}.`
      : `${notes.length} notes have left the folder at once.`,
    rules.restoreMissing
      ? `${count(notes.filter(isListed).length, "note")} will be written again from Omi, without your edits.`
      : "With RESTORE_MISSING=false, none is written again.",
    "If that is a surprise, check that the folder is mounted or shared, and look in the server's trash.",
  ];
  reporter.log.warn(sentences.join(" "));
}

function isAccident(gone: number, left: number, folderIsThere: boolean): boolean {
  if (gone > A_FEW || gone > Math.max(A_HANDFUL, left)) return true;
  return gone > 0 && left === 0 && (gone > 1 || !folderIsThere);
}

/** Whether the notes vanished so lately that the folder which held them may yet come back. */
export function mayBeAway({ progress, clock }: FolderContext): boolean {
  return clock.now() - (progress.emptiedAt ?? -Infinity) < MAY_RETURN;
}
