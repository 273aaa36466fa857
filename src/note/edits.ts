import { printContent } from "./draft.ts";
import { canonical, fingerprint, isUntouched } from "./fingerprint.ts";
import { blocksOfSection, signature } from "./merge/block.ts";
import { isOmisKey, TAG } from "./merge/merge-keys.ts";
import { readFile } from "./merge/read-file.ts";
import { recallItems } from "./merge/recall.ts";
import { nestDescriptions } from "./merge/upgrade.ts";
import { openNote, writtenIn } from "./open.ts";
import { type ParsedSection, parseBody } from "./parse.ts";
import { OWN_KEY } from "./render/print.ts";
import { piecesOf, type WrittenSection } from "./written.ts";

// How a file differs from what its `_written` says that Omi gave. An editor's saving alone is no edit.

export interface Edits {
  /** Whether anything was added, changed or removed. */
  edited: boolean;
  /** How many words Omi gave. */
  words: number;
  /** By how many words its sections are now shorter. */
  gone: number;
}

const BULLET_AND_BOX = /^[ \t]*[-*+] +(?:\\?\[.\\?\] )?/gm;

/** True unless every word in the file is known to be Omi's. */
export function holdsPersonsWords(text: string): boolean {
  return compare(text).personal;
}

export function editsIn(text: string): Edits {
  const { personal, lacksKey, given, sections } = compare(text);
  const left = new Map<string, number>();
  let elsewhere = 0;
  for (const { name, content, untouched } of sections) {
    const was = given.get(name);
    const counted = Array.isArray(was) ? content.replace(BULLET_AND_BOX, "") : content;
    const words = untouched && was && !Array.isArray(was) ? was.words : fingerprint(counted).words;
    if (was) left.set(name, (left.get(name) ?? 0) + words);
    // It may be a section of Omi's that was renamed, or the rest of one.
    else elsewhere += words;
  }
  let [words, lacking] = [0, 0];
  for (const [name, was] of given) {
    words += wordsIn(was);
    lacking += Math.max(0, wordsIn(was) - (left.get(name) ?? 0));
  }
  return { edited: personal || lacksKey || lacking > 0, words, gone: Math.max(0, lacking - elsewhere) };
}

function compare(text: string) {
  const note = openNote(text);
  const { keys, hasComments } = note.frontMatter;
  const written = writtenIn(note);
  const given = written?.sections ?? new Map<string, WrittenSection>();
  const body = parseBody(note.body);
  const sections = [{ name: "", content: body.preamble }, ...body.sections].map(({ name, content }) => {
    const was = given.get(name);
    const untouched = was !== undefined && !Array.isArray(was) && isUntouched(content, was);
    return { name, content, untouched };
  });
  const personal =
    !written ||
    note.damage !== undefined ||
    hasComments ||
    body.preamble.trim() !== "" ||
    [...keys].some(([name, key]) => !OWN_KEY.test(name) && !isOmisKey(name, key, written.keys)) ||
    sections.slice(1).some((section) => !section.untouched && !isOmis(section, given.get(section.name)));
  const givenKeys = [...(written?.keys.keys() ?? [])];
  const lacksKey = givenKeys.some((name) => !keys.has(TAG.test(name) ? "tags" : name));
  return { personal, lacksKey, given, sections };
}

/** Whether a section that is not as Omi gave it has only lost something. */
function isOmis({ name, content }: Omit<ParsedSection, "heading">, was: WrittenSection | undefined): boolean {
  if (!Array.isArray(was)) return was !== undefined && canonical(content) === "";
  const section = { heading: name, items: recallItems(was, undefined, content) };
  if (content.trim() === printContent(section)) return true;
  const base = blocksOfSection(section);
  const omis = new Set(base.map(signature));
  return readFile(nestDescriptions(content, base), base).blocks.every((block) => omis.has(signature(block)));
}

function wordsIn(section: WrittenSection): number {
  const pieces = Array.isArray(section) ? section.flatMap(piecesOf) : [section];
  return pieces.reduce((sum, { words }) => sum + words, 0);
}
