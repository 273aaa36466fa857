import { groupBy } from "../../base/group-by.ts";
import { type Draft, isPage, type Section, TITLE } from "../draft.ts";
import { editKeys, NO_KEYS, parseKeys, textOf } from "../front-matter.ts";
import { hoistFrontMatter, openNote, writtenIn } from "../open.ts";
import { joinNote } from "../parse.ts";
import { ownKeys, printDraft } from "../render/print.ts";
import { ASIDE, hasSummary, NOTHING, partName, sameWritten, type Written, writtenOf } from "../written.ts";
import { type Start, startFrom } from "./base.ts";
import { type BlockDigest, blocksOfSection, isHeading } from "./block.ts";
import { type Digests, decodeLines, encodeLines, type Lines, RETIRED, storedBlocks } from "./digests.ts";
import { type MergedBody, mergeBody } from "./merge-body.ts";
import { isOmisKey, mergeKeys } from "./merge-keys.ts";
import { collapsedParts } from "./shrink.ts";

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
   * Omi's blocks, and else the old file.
   */
  | ({ kind: "conflict"; reason: string; copy?: string } & Version)
  | { kind: "refused"; reason: string };

const CLASH_NOTICE = "You and Omi changed the same words. The note keeps yours. Omi now has these:";

export function newNote(draft: Draft, now: number): Version {
  const written = writtenOf(draft);
  return { text: printDraft(draft, now, written), lines: encodeLines(written, digestsOf(draft.sections)) };
}

/** The digests for a file that holds this draft already, whichever of the sections it has. A title needs none. */
export function linesOf(draft: Draft): Lines {
  const sections = [...draft.sections, ...(draft.leftOut ?? []).filter(({ heading }) => heading !== TITLE)];
  return encodeLines(writtenOf({ ...draft, sections }), digestsOf(sections));
}

function digestsOf(sections: Section[]): [string, BlockDigest[]][] {
  return sections.map((section) => [partName(section.heading), blocksOfSection(section)]);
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
  const draft = draftFor(given, was);
  if (id && id !== draft.identity.value) return startOver(`its ${draft.identity.key} key was changed`);

  const start = startFrom(note.body, was.sections, digests, draft);
  const body = mergeBody(start);
  const isCutShort = note.mended && note.body.trim() === "";
  const hasOurKeys = [...note.frontMatter.keys].some(([name, key]) => isOmisKey(name, key, was.keys));
  if (isCutShort || !(id || hasOurKeys || body.recognised))
    return startOver("nothing of the note is left in it");

  const keys = mergeKeys(note, was.keys, draft);
  const { sections, blocks } = nextBase(draft, start, body, was, digests);
  const written = { keys: keys.written, sections };
  const lines = encodeLines(written, [...blocks]);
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

/** The draft for a file that exists. It has the left-out sections that the file has, and none that Omi did not send. */
function draftFor(draft: Draft, was: Written): Draft {
  const inFile = (name: string) => was.sections.get(name) ?? was.sections.get(name + ASIDE);
  // "No summary available." never replaces a summary.
  const unknown = draft.unknown.filter((name) => name !== "summary" || hasSummary(was));
  const leftOut = (draft.leftOut ?? []).filter(({ heading }) => inFile(partName(heading)));
  const isSent = ({ heading }: Section): boolean => !unknown.includes(partName(heading));
  return { ...draft, unknown, sections: [...draft.sections, ...leftOut].filter(isSent) };
}

/** What the next merge starts from: the draft's sections, and those that must outlast their absence from it. */
function nextBase(draft: Draft, start: Start, body: MergedBody, was: Written, digests: Digests | undefined) {
  const { sections } = writtenOf({ ...draft, sections: start.sections });
  const given = body.draft.filter((block) => !isHeading(block));
  const blocks: Map<string, BlockDigest[]> = groupBy(given, ({ section }) => section);
  for (const [name, section] of was.sections) {
    if (start.unsent.has(name)) {
      sections.set(name, section);
      const stored = storedBlocks(digests, name, section);
      if (stored) blocks.set(name, stored);
    } else if (!sections.has(name) && (body.removed.has(name) || body.headed.has(name))) {
      // A removed section is remembered even while Omi has nothing for it, or it would come back as a new one.
      sections.set(name, NOTHING);
    }
  }
  // Tasks recur, so one that is back on their page is most likely a new one.
  const retired = body.retired.filter(({ box }) => !isPage(draft) || box === undefined);
  return { sections, blocks: blocks.set(RETIRED, retired) };
}

/** `losses` says why the merged text lacks words of the old one. */
function outcome(version: Version, old: string, losses: string[], clashes: MergedBody["clashes"]): Merge {
  const reasons =
    clashes.length > 0 ? [...losses, bothChanged(clashes.map(({ section }) => section))] : losses;
  if (reasons.length === 0) return { kind: "merged", ...version };
  const omis = [CLASH_NOTICE, ...new Set(clashes.map(({ text }) => text))];
  const copy =
    clashes.length > 0 ? `${(losses.length > 0 ? [old, ...omis] : omis).join("\n\n")}\n` : undefined;
  return { kind: "conflict", ...version, reason: reasons.join(", and "), copy };
}

const named = (parts: string[]): string => [...new Set(parts)].join(" and ").replaceAll("_", " ");
const bothChanged = (sections: string[]): string => `you and Omi both changed its ${named(sections)}`;
