import { digest } from "../base/hash.ts";
import { earlierSpellings, spellingsOf } from "./spelling.ts";

/** Recognises a text after an editor has saved it. The count lets it be found amid other words. */
export interface Fingerprint {
  digest: string;
  words: number;
}

export interface Span {
  start: number;
  end: number;
}

export interface Word extends Span {
  text: string;
}

/** Words to hash before giving up, a few seconds' worth. Giving up makes a conflict, which loses nothing. */
const MAX_SEARCH = 5e8;
/** A mark that is respelled below, odd spacing, or a line that is no turn. Most transcripts have none of them. */
const NOT_PLAIN_TURNS = /[\\_~&<|]|----|\]\(|\?\?|📅|[^\S \n]| [ \n]|\n(?!\n|\*\*[^-*_]|\[|$)/;
const ENTITIES: Record<string, string> = { "&lt;": "<", "&gt;": ">", "&amp;": "&", "&quot;": '"' };

export function fingerprint(text: string): Fingerprint {
  const plain = canonical(text);
  let words = plain ? 1 : 0;
  for (let at = plain.indexOf(" "); at >= 0; at = plain.indexOf(" ", at + 1)) words++;
  return { digest: digest(plain), words };
}

export function sameFingerprint(left: Fingerprint | undefined, right: Fingerprint | undefined): boolean {
  return left?.digest === right?.digest && left?.words === right?.words;
}

/** Whether a text is the fingerprinted one, in any spelling. */
export function isUntouched(content: string, was: Fingerprint): boolean {
  const fits = (text: string): boolean => sameFingerprint(fingerprint(text), was);
  return fits(content) || spellingsOf(content).slice(1).some(fits);
}

/** The text without what editors change on saving: spacing, escapes, and their choice of marks. */
export function canonical(text: string): string {
  if (!NOT_PLAIN_TURNS.test(`\n${text}`)) return text.normalize().replace(/\n+/g, " ").trim();
  return plainSpelling(plainMarks(text))
    .replace(/[\s|]{2,}|[^\S ]|\|/g, " ")
    .trim();
}

/** The words of `canonical(text)`, each with its place in `text`. */
export function wordsOf(text: string): Word[] {
  return Array.from(plainMarks(text).matchAll(/[^\s|]+/g), ({ 0: word, index }) => ({
    text: plainSpelling(word),
    start: index,
    end: index + word.length,
  })).filter((word) => word.text !== "");
}

export function digestOfRun(words: Word[], from: number, length: number): string {
  return digest(
    words
      .slice(from, from + length)
      .map((word) => word.text)
      .join(" "),
  );
}

/** Where the fingerprinted text stands, whole and unbroken, among these words. */
export function findRun(words: Word[], wanted: Fingerprint): Span | undefined {
  if (wanted.words === 0) return { start: 0, end: 0 };
  const plain = Buffer.from(words.map((word) => word.text).join(" "));
  const starts = [0];
  for (let at = plain.indexOf(" "); at >= 0; at = plain.indexOf(" ", at + 1)) starts.push(at + 1);
  starts.push(plain.length + 1);
  for (const [from, first] of words.entries()) {
    const last = words[from + wanted.words - 1];
    const next = starts[from + wanted.words];
    if (!last || !next || from * wanted.words > MAX_SEARCH) break;
    if (digest(plain.subarray(starts[from], next - 1)) === wanted.digest) {
      return { start: first.start, end: last.end };
    }
  }
  return undefined;
}

/** The same, in a text whose punctuation an editor may have changed. */
export function findText(content: string, wanted: Fingerprint): Span | undefined {
  const words = wordsOf(content);
  for (const spelling of earlierSpellings(words.map(({ text }) => text).join(" "))) {
    const texts = spelling.split(" ");
    const span = findRun(
      words.map((word, index) => ({ ...word, text: texts[index] ?? "" })),
      wanted,
    );
    if (span) return span;
  }
  return undefined;
}

/** Marks that depend on their neighbours. Every character keeps its place. */
function plainMarks(text: string): string {
  return (
    text
      .replace(/^([ \t>]*)([*+]|\d+[.)])(?=[ \t])/gm, (_, indent: string, mark: string) =>
        (indent + (mark.length > 1 ? "1." : "-")).padEnd(indent.length + mark.length),
      )
      .replace(/^[ \t|:]*[-*_]{3}[-*_ \t|:]*$/gm, (rule) =>
        rule.replace(/[^-*_]/g, " ").replace(/\S.*\S/, dash),
      )
      // Windows-1252 has no calendar, and saves it as question marks.
      .replace(/(?:📅|\?\?)(?= \d{4}-)/g, "? ")
  );
}

const dash = (rule: string): string => "-".repeat(rule.length);

/** Spellings within one word. */
export function plainSpelling(text: string): string {
  return text
    .normalize("NFC")
    .replaceAll("\\", "")
    .replaceAll("_", "*")
    .replaceAll("~~~", "```")
    .replace(/-{4,}/g, "---")
    .replace(/&(?:lt|gt|amp|quot);/g, (entity) => ENTITIES[entity] ?? entity)
    .replace(/<(https?:[^\s|<>]+)>|\[(https?:[^\s|[\]]+)\]\(\2\)/g, "$1$2");
}
