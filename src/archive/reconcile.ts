import { groupBy } from "../base/group-by.ts";
import type { Identified } from "../note/identify.ts";
import { isLegacyName } from "../note/legacy.ts";
import { DEFAULT_TEMPLATE, type Layout } from "../note/path.ts";
import { isOurPath } from "../plan/name.ts";
import type { Index, TrackedFile } from "../state/index.ts";
import { isInFolder, isPage, trackedFile, trackedFiles } from "../state/tracked.ts";

/** A Markdown file in the folder. */
export interface Found {
  path: string;
  size: number | undefined;
  stamp: string;
  /** The note or page that it is, or is a copy of. */
  key?: string;
  /** Present if the file was downloaded, and is ours. */
  identified?: Identified;
  /** It was downloaded, and shows no trace of ever having been a note. */
  foreign?: boolean;
}

type Claim = Found & { identified: Identified };

/** Brings the index into line with the folder. Files are known by their keys, not by their paths. */
export function reconcile(index: Index, found: Map<string, Found>, layout: Layout): void {
  const claims = groupBy(
    [...found.values()].filter((file): file is Claim => file.identified !== undefined),
    (file) => file.key ?? "",
  );

  for (const [key, file] of trackedFiles(index)) {
    const here = found.get(file.path);
    const elsewhere = best(claims.get(key) ?? [], index, layout);
    const keysRemoved = here && here.key === undefined && !here.foreign && isInFolder(file) && !isPage(key);
    if (here?.key === key) {
      const { identified } = here;
      if (identified && isInFolder(file)) file.inFolder = { kind: "present", size: here.size };
      else if (identified) Object.assign(file, placeOf({ ...here, identified }));
    } else if (elsewhere) follow(index, key, elsewhere, layout);
    else if (keysRemoved) file.inFolder = { kind: "present", size: here.size };
    else file.inFolder = { kind: "missing" };
  }

  for (const [key, files] of claims) {
    // A copy stays the person's after its note has gone.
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
      .map(({ path, stamp, key }) => [path, { stamp, copyOf: key }]),
  );
}

function placeOf({ path, size, identified }: Claim): TrackedFile {
  return { path, hash: identified.hash, inFolder: { kind: "present", size } };
}

function follow(index: Index, key: string, claim: Claim, layout: Layout): void {
  const note = index.notes.get(key);
  Object.assign(trackedFile(index, key) ?? {}, placeOf(claim));
  if (!note) return;
  // Our own move, if its answer was lost, looks like the person's but for where it led.
  const ours = isOurPath(claim.path, note.fields, layout) || hasOurName(claim, index, layout);
  note.name = ours ? "ours" : "theirs";
}

function adopt(index: Index, key: string, claim: Claim, layout: Layout): void {
  if (isPage(key)) {
    index.pages.set(key, placeOf(claim));
    return;
  }
  const { fields, legacy } = claim.identified;
  const ours = hasOurName(claim, index, layout);
  index.notes.set(key, {
    ...placeOf(claim),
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
    (index.others.get(claim.path)?.copyOf ? 2 : 0) + (hasOurName(claim, index, layout) ? 0 : 1);
  return claims.toSorted(
    (left, right) => rank(left) - rank(right) || left.path.length - right.path.length,
  )[0];
}
