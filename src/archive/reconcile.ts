import { groupBy } from "../base/group-by.ts";
import type { Identified } from "../note/identify.ts";
import { isLegacyName } from "../note/merge/legacy.ts";
import { DEFAULT_TEMPLATE, type Layout } from "../note/path.ts";
import type { Index, TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { isInFolder, isOurPath, isPage, trackedFile, trackedFiles } from "../state/tracked.ts";

/** A Markdown file in the folder. */
export interface Found extends standing.Reading {
  /** The note or page that it is, or is a copy of. */
  key?: string;
  /** Whether it was downloaded, and so shows more than its size and stamp. */
  read?: boolean;
  /** It was downloaded, and shows no trace of ever having been a note. */
  foreign?: boolean;
}

type Claim = Found & { identified: Identified };

/**
 * Brings the index into line with the folder. Files are known by their keys, not by their paths.
 * Returns the keys of those that have gone since the last time.
 */
export function reconcile(index: Index, found: Map<string, Found>, layout: Layout): string[] {
  const isFirstScan = index.notes.size + index.others.size === 0;
  const gone: string[] = [];
  const claims = groupBy(
    [...found.values()].filter((file): file is Claim => file.identified !== undefined),
    (file) => file.key ?? "",
  );

  for (const [key, file] of trackedFiles(index)) {
    const here = found.get(file.path);
    const elsewhere = best(claims.get(key) ?? [], index, layout);
    // A file with no id is still the note that lay at its path. For a page that holds only if it is damaged.
    const lostItsId = here && here.key === undefined && (here.damage || (!here.foreign && !isPage(key)));
    if (here?.key === key) {
      if (here.read) standing.read(file, here);
    } else if (elsewhere && !(here?.damage && isKnownCopy(elsewhere, index)))
      follow(index, key, file, elsewhere, layout);
    else if (lostItsId && (isInFolder(file) || here.damage)) standing.read(file, here);
    else if (isInFolder(file)) {
      standing.vanished(file);
      gone.push(key);
    }
  }

  for (const [key, files] of claims) {
    // A known copy is the person's own file, and is not adopted once its note has been removed.
    const original = best(
      files.filter(({ path }) => index.others.get(path)?.copyOf !== key),
      index,
      layout,
    );
    if (original && !trackedFile(index, key)) adopt(index, key, original, layout);
  }

  const ours = new Set(trackedFiles(index).flatMap(([, file]) => (isInFolder(file) ? [file.path] : [])));
  index.others = new Map(
    [...found.values()]
      .filter(({ path }) => !ours.has(path))
      .map(({ path, stamp, key, damage }) => {
        const earlier = index.others.get(path);
        const isAsBefore = earlier?.stamp === stamp;
        return [
          path,
          { stamp, copyOf: key, damage: isFirstScan ? damage : isAsBefore ? earlier.damage : undefined },
        ];
      }),
  );
  return gone;
}

function isKnownCopy({ path }: Found, index: Index): boolean {
  return index.others.get(path)?.copyOf !== undefined;
}

function follow(index: Index, key: string, file: TrackedFile, claim: Claim, layout: Layout): void {
  standing.read(file, claim);
  const note = index.notes.get(key);
  if (note) standing.foundElsewhere(note, claim.identified, hasOurName(claim, index, layout), layout);
}

function adopt(index: Index, key: string, claim: Claim, layout: Layout): void {
  const file = standing.firstRead(claim);
  if (isPage(key)) {
    index.pages.set(key, file);
    return;
  }
  const { fields, legacy } = claim.identified;
  const ours = hasOurName(claim, index, layout);
  index.notes.set(key, {
    ...file,
    fields,
    gist: "",
    inOmi: { kind: "unknown", inherited: index.inherited.has(key) || undefined },
    name: !ours ? "theirs" : legacy && layout.template !== DEFAULT_TEMPLATE ? "outdated" : "ours",
  });
}

function hasOurName({ path, identified: { fields, legacy } }: Claim, index: Index, layout: Layout): boolean {
  if (legacy) return index.inherited.get(fields.id) === path || isLegacyName(path, fields.title);
  return isOurPath(path, fields, layout);
}

/** Of several files with one key, the note is the one that is no known copy, has our name, or the shortest. */
function best(claims: Claim[], index: Index, layout: Layout): Claim | undefined {
  if (claims.length < 2) return claims[0];
  const rank = (claim: Claim): number =>
    (isKnownCopy(claim, index) ? 2 : 0) + (hasOurName(claim, index, layout) ? 0 : 1);
  return claims.toSorted(
    (left, right) => rank(left) - rank(right) || left.path.length - right.path.length,
  )[0];
}
