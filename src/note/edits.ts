import { fingerprint } from "./fingerprint.ts";
import { textOf } from "./front-matter.ts";
import { holdsPersonsWords } from "./merge.ts";
import { openNote } from "./open.ts";
import { decodeWritten, type WrittenSection } from "./written.ts";

export interface Edits {
  /** Whether anything was added, changed or removed. An editor's saving alone is no edit. */
  edited: boolean;
  /** How many words Omi gave. */
  words: number;
  /** By how many words the note is now shorter. */
  gone: number;
}

/** How a note differs from what its `_written` says that Omi gave. */
export function editsIn(text: string): Edits {
  const { frontMatter, body } = openNote(text);
  const sections = [...(decodeWritten(textOf(frontMatter, "_written") ?? "")?.sections.values() ?? [])];
  const words = sections.reduce((sum, section) => sum + wordsIn(section), 0);
  const left = fingerprint(
    body.replace(/^(?:## .*|[-*+] (?:\[.\] )?)/gm, (mark) => (mark[0] === "#" ? "" : "- ")),
  ).words;
  const gone = Math.max(0, words - left);
  return { edited: gone > 0 || holdsPersonsWords(text), words, gone };
}

/** An item's bullet counts as a word, as it does in a section of text. */
function wordsIn(section: WrittenSection): number {
  if (!Array.isArray(section)) return section.words;
  const parts = section.flatMap(({ pieces, detail }) => (detail ? [...pieces, detail] : pieces));
  return parts.reduce((sum, { words }) => sum + words, section.length);
}
