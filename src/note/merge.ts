import { type Draft, isPage, type Section } from "./draft.ts";
import { editKeys, NO_KEYS, parseKeys, textOf } from "./front-matter.ts";
import { startFrom } from "./merge/base.ts";
import { ASIDE, type Digests, DORMANT, decodeLines, type Lines, linesFor, linesOf } from "./merge/digests.ts";
import type { Line } from "./merge/line.ts";
import { type MergedBody, mergeBody } from "./merge/merge-body.ts";
import { isOmisKey, mergeKeys } from "./merge/merge-keys.ts";
import { hoistFrontMatter, openNote, writtenIn } from "./open.ts";
import { joinNote } from "./parse.ts";
import { ownKeys, printDraft } from "./print.ts";
import { collapsedParts } from "./shrink.ts";
import { NOTHING, partName, sameWritten, type Written, writtenOf } from "./written.ts";

export { type Lines, linesOf };

/** A file's text, with the digests that its next merge starts from. */
export interface Version {
  text: string;
  lines: Lines;
}

export type Merge =
  /** Holds all the person's words. The very same text when it is up to date already. */
  | ({ kind: "merged" } & Version)
  /**
   * Lacks some words, which must be kept before this is written: the `copy` if there is one, which holds
   * Omi's lines, and else the old file.
   */
  | ({ kind: "conflict"; reason: string; copy?: string } & Version)
  | { kind: "refused"; reason: string };

export function newNote(draft: Draft, now: number): Version {
  const written = writtenOf(draft);
  return { text: printDraft(draft, now, written), lines: linesOf(draft, written) };
}

/** Brings what Omi gives now into a file. `earlier` is the digests of the version that it was last written from. */
export function mergeNote(text: string, given: Draft, now: number, earlier?: Lines): Merge {
  const startOver = (reason: string): Merge => ({ kind: "conflict", ...newNote(given, now), reason });
  const note = openNote(hoistFrontMatter(text));
  if (note.damage?.trouble === "excessive") return { kind: "refused", reason: note.damage.reason };
  const digests = earlier && decodeLines(earlier);
  const was = writtenIn(note) ?? digests?.written;
  const id = textOf(note.frontMatter, given.identity.key);
  if (!was) return startOver(note.damage?.reason ?? "its _written key is missing or damaged");
  const draft = { ...given, sections: sectionsFor(given, was) };
  if (id && id !== draft.identity.value) return startOver(`its ${draft.identity.key} key was changed`);

  const start = startFrom(note.body, was.sections, digests, draft);
  const body = mergeBody(start);
  const isCutShort = note.mended && note.body.trim() === "";
  const hasOurKeys = [...note.frontMatter.keys].some(([name, key]) => isOmisKey(name, key, was.keys));
  if (isCutShort || !(id || hasOurKeys || body.recognised))
    return startOver("nothing of the note is left in it");

  const keys = mergeKeys(note, was.keys, draft);
  const { written, lines } = nextBase(
    { ...draft, sections: start.sections },
    keys.written,
    body,
    was,
    digests,
  );
  const own = ownKeys(draft, written, now);
  // A page that keeps a part which Omi did not send is not rewritten for a hash that says less about it.
  const knowsLess = isPage(draft) && draft.unknown.some((name) => was.sections.has(name));
  const isCurrent =
    (textOf(note.frontMatter, "_content_hash") === draft.hash || (knowsLess && sameWritten(was, written))) &&
    [...own.keys()].every((name) => note.frontMatter.keys.has(name));
  if (isCurrent && !note.mended && keys.changes.size === 0 && body.text === note.body)
    return { kind: "merged", text, lines };

  const order = [...draft.keys.keys(), ...own.keys()];
  const edited = editKeys(note.frontMatter, new Map([...keys.changes, ...own]), order);
  const isSound = !("trouble" in parseKeys(edited));
  const frontMatter = isSound ? edited : editKeys(NO_KEYS, new Map([...draft.keys, ...own]), order);
  const collapsed = collapsedParts(note.body, body.text, draft, new Set(was.sections.keys()));
  const losses = [
    ...(collapsed.length > 0 ? [`Omi now gives far less of its ${named(collapsed)}`] : []),
    ...(note.damage ? [note.damage.reason] : []),
    ...(isSound ? [] : ["its front matter cannot be edited key by key"]),
    ...(start.overwritten.length > 0 ? [bothChanged(start.overwritten)] : []),
  ];
  return outcome({ text: joinNote(frontMatter, body.text, text), lines }, text, losses, body.clashes);
}

/** The sections to merge into a file: also those left out that it has already, and none that Omi did not send. */
function sectionsFor({ sections, leftOut = [], unknown }: Draft, was: Written): Section[] {
  const has = ({ heading }: Section): boolean =>
    [partName(heading), partName(heading) + ASIDE].some((name) => was.sections.has(name));
  return [...sections, ...leftOut.filter(has)].filter(
    (section) => !(has(section) && unknown.includes(partName(section.heading))),
  );
}

/** What the next merge starts from: the draft, and what must outlast its absence from the draft. */
function nextBase(
  draft: Draft,
  keys: Written["keys"],
  { removed, headed, dormant }: MergedBody,
  was: Written,
  digests: Digests | undefined,
): { written: Written; lines: Lines } {
  const written = { ...writtenOf(draft), keys };
  const carried: [string, Line[]][] = [];
  for (const [name, section] of was.sections) {
    if (draft.unknown.includes(name)) {
      written.sections.set(name, section);
      const lines = linesFor(digests, name, section);
      if (lines) carried.push([name, lines]);
    } else if (!written.sections.has(name) && (removed.has(name) || headed.has(name))) {
      // A removed section is remembered even while Omi has nothing for it, or it would come back as a new one.
      written.sections.set(name, NOTHING);
    }
  }
  // Tasks recur, so one that is back on their page is most likely a new one.
  carried.push([DORMANT, dormant.filter(({ box }) => !isPage(draft) || box === undefined)]);
  return { written, lines: linesOf(draft, written, carried) };
}

/** `losses` says why the merged text lacks words of the old one. */
function outcome(version: Version, old: string, losses: string[], clashes: MergedBody["clashes"]): Merge {
  if (clashes.length === 0)
    return losses.length > 0
      ? { kind: "conflict", ...version, reason: losses.join(", and ") }
      : { kind: "merged", ...version };
  const reason = [...losses, bothChanged(clashes.map(({ section }) => section))].join(", and ");
  const omis = [
    "You and Omi changed the same words. The note keeps yours. Omi now has these:",
    ...new Set(clashes.map(({ text }) => text)),
  ];
  return {
    kind: "conflict",
    ...version,
    reason,
    copy: `${[...(losses.length > 0 ? [old] : []), ...omis].join("\n\n")}\n`,
  };
}

const named = (parts: string[]): string => [...new Set(parts)].join(" and ").replaceAll("_", " ");
const bothChanged = (sections: string[]): string => `you and Omi both changed its ${named(sections)}`;
