import { type Item, printContent, type Section } from "../draft.ts";
import { canonical, digestOfRun, type Fingerprint, findText, fingerprint, wordsOf } from "../fingerprint.ts";
import type { ParsedSection } from "../parse.ts";
import { spellingsOf } from "../spelling.ts";
import { piecesOf, type WrittenItem } from "../written.ts";

// What can be done with `_written` alone, when the state has no digests of a note's blocks.

/** From its bullet to the next one, or to a blank line. */
const LIST_ITEM = /^[ \t>]*(?:[-*+–—]|\d+[.)])\s.*(?:\n(?![ \t>]*[-*+]\s).+)*/gm;

/** A list as Omi last gave it. Each piece's text is looked up, in Omi's list of `now` or else in the file. */
export function recallItems(written: WrittenItem[], now: Section | undefined, body: string): Item[] {
  const id = ({ digest, words }: Fingerprint): string => `${digest}.${words}`;
  const items = now && "items" in now ? now.items : [];
  const known = items.flatMap(({ pieces, tag = "", detail = "" }) => [...pieces, tag, detail]);
  const texts = new Map(["", ...known].map((text) => [id(fingerprint(text)), text]));
  const wanted = written.flatMap(piecesOf).filter((piece) => !texts.has(id(piece)));
  const sought = new Set(wanted.map(id));
  const lengths = new Set(wanted.map(({ words }) => words));

  const listed = sought.size > 0 ? (body.match(LIST_ITEM) ?? []) : [];
  for (const line of listed.flatMap(spellingsOf)) {
    const words = wordsOf(line);
    for (const length of lengths) {
      for (let from = 0; from + length <= words.length; from++) {
        const run = id({ digest: digestOfRun(words, from, length), words: length });
        if (sought.delete(run)) texts.set(run, line.slice(words[from]?.start, words[from + length - 1]?.end));
      }
    }
  }
  // A piece that both have changed is nowhere to be found. Its digest stands in, and matches nothing.
  const recall = (piece: Fingerprint): string => texts.get(id(piece)) ?? id(piece);
  return written.map(({ checked, pieces, tag, detail }) => ({
    checked,
    pieces: pieces.map(recall),
    tag: tag && recall(tag),
    detail: detail && recall(detail),
  }));
}

/** The section with this name that holds the old text, else the first. Failing both, one that was renamed. */
export function locate(
  named: ParsedSection[],
  unknown: ParsedSection[],
  was: Fingerprint,
  section: Section | undefined,
): ParsedSection | undefined {
  if (named.length === 1) return named[0];
  const holder = (named.length > 0 ? named : unknown).find(({ content }) => findText(content, was));
  if (holder || named.length > 0) return holder ?? named[0];
  const lines = (text: string): string[] => text.split("\n").map(withoutSpeaker).filter(Boolean);
  const omis = new Set(section ? lines(printContent(section)) : []);
  return unknown.find(({ content }) => {
    const theirs = lines(content);
    return 2 * theirs.filter((line) => omis.has(line)).length >= Math.max(1, theirs.length);
  });
}

const withoutSpeaker = (line: string): string => canonical(line).replace(/^.*?:\*\* /, "");

/** Omi's new text in the place of its old one. Undefined when the person edited inside that. */
export function replaceText(content: string, was: Fingerprint, text: string): string | undefined {
  if (canonical(content) === "") return content;
  const now = fingerprint(text);
  const old = findText(content, was);
  // When a text only grew, its old form is found inside its new one.
  if (now.words > 0 && (!old || now.words > was.words) && findText(content, now)) return content;
  if (!old) return undefined;
  const [before, after] = [content.slice(0, old.start), content.slice(old.end)];
  return (canonical(before) && before) + text + (canonical(after) && after);
}
