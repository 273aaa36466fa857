import { count } from "../base/text.ts";
import { isMishap } from "../plan/standing.ts";
import { isInFolder, isListed } from "../state/tracked.ts";
import { DAY } from "../time/clock.ts";
import type { FolderSetting } from "./folder.ts";

type Setting = Pick<FolderSetting, "index" | "progress" | "clock" | "tally" | "restoreMissing">;

const MAY_RETURN = 30 * DAY;

/** Takes the keys of the files that a scan has found gone. If that was hardly the person's doing, it says so. */
export function noticeVanished(setting: Setting, gone: string[], folderIsThere: boolean): void {
  const { index, progress, clock, tally, restoreMissing } = setting;
  const notes = gone.flatMap((key) => index.notes.get(key) ?? []);
  const left = [...index.notes.values()].filter(isInFolder).length;
  if (!isMishap(notes.length, left, folderIsThere)) return;

  progress.emptiedAt = clock.now();
  // With RESTORE_MISSING=false, notes that Omi has may leave in any number.
  for (const note of notes)
    if (restoreMissing || !isListed(note)) note.inFolder = { kind: "missing", mishap: true };
  const sentences = [
    left === 0
      ? `The folder is empty or not there, where it had ${count(notes.length, "note")}.`
      : `${notes.length} notes have left the folder at once.`,
    restoreMissing
      ? `${count(notes.filter(isListed).length, "note")} will be written again from Omi, without your edits.`
      : "With RESTORE_MISSING=false, none is written again.",
    "If that is a surprise, check that the folder is mounted or shared, and look in the server's trash.",
  ];
  tally.log.warn(sentences.join(" "));
}

/** Whether the notes vanished so lately that the folder which held them may yet come back. */
export function mayBeAway({ progress, clock }: Setting): boolean {
  return clock.now() - (progress.emptiedAt ?? -Infinity) < MAY_RETURN;
}
