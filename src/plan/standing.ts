import type { Damage } from "../note/damage.ts";
import type { Identified } from "../note/identify.ts";
import type { TrackedFile } from "../state/index.ts";

/** What a file showed when it was read. */
export interface Reading {
  size: number | undefined;
  stamp: string;
  /** Present if it is a note or page. */
  identified?: Identified;
  damage?: Damage;
  mayBeCut?: boolean;
  /** Its size is no comfort: the person may have added more than a cut took. */
  atAnySize?: boolean;
}

type Standing = Pick<TrackedFile, "hash" | "inFolder">;

/** More notes than this do not go by hand within an hour. */
const A_FEW = 10;
/** So many may go by hand even where they are most of the folder. */
const A_HANDFUL = 5;

/** The file is the truth: what it shows replaces what was known of it. */
export function standingAfter(known: Standing | undefined, reading: Reading): Standing {
  const { size, stamp, identified, damage, mayBeCut, atAnySize } = reading;
  const was = known?.inFolder.kind === "missing" ? undefined : known?.inFolder;
  // A person may tidy the hash away, which takes the note nowhere.
  const hash = identified?.legacy ? "" : identified?.hash || (known?.hash ?? "");

  if (damage) {
    const isOldNews = was?.kind === "damaged" && was.stamp === stamp;
    return { hash, inFolder: isOldNews ? was : { kind: "damaged", damage, mishap: true, size, stamp } };
  }
  const isAnotherVersion = known !== undefined && (was?.kind !== "present" || hash !== known.hash);
  const isNoShorter = was?.stamp !== undefined && (size ?? 0) >= (was.size ?? 0);
  const kind = isAnotherVersion || (mayBeCut && (atAnySize || !isNoShorter)) ? "suspect" : "present";
  return { hash, inFolder: { kind, size, stamp } };
}

/** Whether so many notes went at once that it was hardly the person's doing. */
export function isMishap(gone: number, left: number, folderIsThere: boolean): boolean {
  if (gone > A_FEW || gone > Math.max(A_HANDFUL, left)) return true;
  return gone > 0 && left === 0 && (gone > 1 || !folderIsThere);
}
