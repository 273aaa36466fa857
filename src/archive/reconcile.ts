import { groupBy } from "../base/group-by.ts";
import { count } from "../base/text.ts";
import { DAY } from "../base/time.ts";
import { isLegacyName } from "../note/merge/legacy.ts";
import type { TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import {
  filesInFolder,
  isInFolder,
  isListed,
  isOurPath,
  trackedFile,
  trackedFiles,
} from "../state/tracked.ts";
import type { FolderContext } from "./context.ts";
import type { Found } from "./scan.ts";

type Claim = Found & standing.Claim;

/** More notes than this do not go by hand within an hour. */
const A_FEW = 10;
/** So many may go by hand even where they are most of the folder. */
const A_HANDFUL = 5;
const MAY_RETURN = 30 * DAY;

/** Brings the index into line with the folder. Files are known by their keys, not by their paths. */
export function reconcile(context: FolderContext, found: Map<string, Found>, folderIsThere: boolean): void {
  const { index, layout } = context;
  const { others } = index;
  const isFirstScan = index.notes.size + others.size === 0;
  const identified = [...found.values()].filter((file): file is Claim => file.identified !== undefined);
  const claims = groupBy(identified, (file) => file.key ?? "");
  const gone: TrackedNote[] = [];

  for (const [key, file] of trackedFiles(index)) {
    const note = index.notes.get(key);
    const here = found.get(file.path);
    const elsewhere = best(context, claims.get(key) ?? []);
    // A file with no id is still the note that lay at its path. For a page that holds only if it is damaged.
    const lostItsId = here && here.key === undefined && (here.damage || (!here.foreign && note));
    if (here?.key === key) {
      if (here.read) standing.read(file, here);
    } else if (elsewhere && !(here?.damage && isKnownCopy(context, elsewhere))) {
      standing.read(file, elsewhere);
      if (note) standing.foundElsewhere(note, elsewhere, hasOurName(context, elsewhere), layout);
    } else if (lostItsId && (isInFolder(file) || here.damage)) standing.read(file, here);
    else if (isInFolder(file)) {
      standing.vanished(file);
      if (note) gone.push(note);
    }
  }

  for (const [key, files] of claims) {
    // A known copy is the person's own file, and is not adopted once its note has been removed.
    const originals = files.filter(({ path }) => others.get(path)?.copyOf !== key);
    const original = !trackedFile(index, key) && best(context, originals);
    if (original) standing.adopted(context, key, original, hasOurName(context, original));
  }

  const ours = new Set(filesInFolder(index).map(([, { path }]) => path));
  index.others = new Map();
  for (const { path, stamp, key, damage } of found.values()) {
    const earlier = others.get(path)?.stamp === stamp ? others.get(path) : undefined;
    if (!ours.has(path))
      index.others.set(path, { stamp, copyOf: key, damage: isFirstScan ? damage : earlier?.damage });
  }
  noticeVanished(context, gone, folderIsThere);
}

function isKnownCopy({ index }: FolderContext, { path }: Found): boolean {
  return index.others.get(path)?.copyOf !== undefined;
}

function hasOurName({ index, layout }: FolderContext, { path, identified }: Claim): boolean {
  const { fields, legacy } = identified;
  if (legacy) return index.inherited.get(fields.id) === path || isLegacyName(path, fields.title);
  return isOurPath(path, fields, layout);
}

/** Of several files with one key, the note is the one that is no known copy, has our name, or the shortest. */
function best(context: FolderContext, claims: Claim[]): Claim | undefined {
  const rank = (one: Claim): number =>
    (isKnownCopy(context, one) ? 2 : 0) + (hasOurName(context, one) ? 0 : 1);
  return claims.toSorted(
    (left, right) => rank(left) - rank(right) || left.path.length - right.path.length,
  )[0];
}

/** Warns if so many notes have gone that it looks like an accident. */
function noticeVanished(context: FolderContext, gone: TrackedNote[], folderIsThere: boolean): void {
  const { index, progress, clock, reporter, rules } = context;
  const left = [...index.notes.values()].filter(isInFolder).length;
  const tooMany = gone.length > A_FEW || gone.length > Math.max(A_HANDFUL, left);
  const emptied = left === 0 && gone.length > (folderIsThere ? 1 : 0);
  if (!tooMany && !emptied) return;

  progress.emptiedAt = clock.now();
  // With RESTORE_MISSING=false, notes that Omi has may leave in any number.
  for (const note of gone) if (rules.restoreMissing || !isListed(note)) standing.vanishedByAccident(note);
  const what = emptied
    ? `The folder is empty or not there, where it had ${count(gone.length, "note")}.`
    : `${gone.length} notes have left the folder at once.`;
  const next = rules.restoreMissing
    ? `${count(gone.filter(isListed).length, "note")} will be written again from Omi, without your edits.`
    : "With RESTORE_MISSING=false, none is written again.";
  const remedy = "check that the folder is mounted or shared, and look in the server's trash";
  reporter.log.warn(`${what} ${next} If that is a surprise, ${remedy}.`);
}

/** Whether the notes vanished so lately that the folder which held them may yet come back. */
export function mayBeAway({ progress, clock }: FolderContext): boolean {
  return clock.now() - (progress.emptiedAt ?? -Infinity) < MAY_RETURN;
}
