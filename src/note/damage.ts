import { isUtf8 } from "node:buffer";
import { decodeText } from "../base/encoding.ts";
import { unixLines } from "../base/text.ts";
import { holdsPersonsWords } from "./edits.ts";
import { canonical } from "./fingerprint.ts";
import { splitLine } from "./merge/block.ts";
import { decodeLines, type Lines } from "./merge/digests.ts";
import { markOf } from "./merge/words.ts";

// Damage is overwritten and an edit is not, so whatever could be either counts as an edit.

export type Damage = "blank" | "zeroed" | "cut";

export const DESCRIBED: Record<Damage, string> = {
  blank: "it was empty",
  zeroed: "it held NUL bytes in place of its text",
  cut: "it was cut off",
};

/** Longer than the runs that UTF-32 has. */
const HOLE = Buffer.alloc(16);
const UNCLOSED_FRONT_MATTER = /^(?:-{1,3}|---\n(?:(?!---\n).+\n){0,200}(?!---$).*)$/;
/** Any cut of one of the lines that differ between two writings of the same note. */
const OWN_LINE = /^_(?:[a-z_]*$|(?:content_hash|synced_at|written):)/;
/** So many characters show which line a fragment began, wherever it stands. */
const TELLING = 24;
const CONFLICT = /^<{7,}(?: .*)?\r?\n[\s\S]*?^>{7,}(?: .*)?\r?$/m;
const CODE_BLOCK = /^(```|~~~).*\r?\n[\s\S]*?^\1/gm;
/** A word, what follows it, and the next word. */
const WORD_PAIR = /(?<!\p{L})\p{L}+\P{L}+(?=(\p{L}+))/gu;

/** The damage that shows in a file by itself. */
export function damageIn(bytes: Buffer, text: string): Damage | undefined {
  // A last block that was never written can be of any length.
  if (bytes.includes(HOLE) || text.endsWith("\0")) return "zeroed";
  if (/^[\s\0]*$/.test(text)) return bytes.includes(0) ? "zeroed" : "blank";
  return UNCLOSED_FRONT_MATTER.test(unixLines(text)) ? "cut" : undefined;
}

/** Whether git or a sync program has left two versions in the file. Markers that are quoted as code do not count. */
export function hasConflictMarkers(text: string): boolean {
  return text.includes("<<<<<<<") && CONFLICT.test(text.replace(CODE_BLOCK, ""));
}

/** Only Omi's text can tell, since many editors save a file without its last line end. */
export function mayBeCut(text: string): boolean {
  return !text.endsWith("\n") && holdsPersonsWords(text);
}

/**
 * Whether the file breaks off inside a word of `fresh`, which is the note as Omi gives it now. A file that ends
 * after a whole word, or that an editor has respelled, is taken to be shortened by the person. `older` is the
 * version that it stems from, if that is not `fresh`.
 */
export function isCut(bytes: Buffer, fresh: string, older?: { lines?: Lines }): boolean {
  const text = textUpToCut(bytes);
  if (text.endsWith("\n") && isUtf8(bytes)) return false;
  const found = text.split("\n").filter((line) => line.trim() !== "");
  const ours = fresh.split("\n").filter((line) => line.trim() !== "");
  const last = found.at(-1) ?? "";
  /** Whether the line so far above the file's last is the one as far above this line of ours. */
  const agrees = (at: number, above: number): boolean =>
    at >= above && saidIn(ours[at - above] ?? "") === saidIn(found.at(-1 - above) ?? "");
  if (ours.some((_, at) => saidIn(last) !== "" && agrees(at, 0) && agrees(at, 1))) return false;
  if (older?.lines && wasWhole(last, older.lines)) return false;

  const { said } = splitLine(last);
  const rests = ours.flatMap((line, at) => {
    const rest = restOf(line, last) ?? restOf(splitLine(line).said, said);
    if (!rest) return [];
    // The person may have edited the lines just above.
    const isLikely = said.length >= TELLING || agrees(at, 2) || agrees(at, 3);
    return agrees(at, 1) || (isLikely && !found.includes(line)) ? [rest] : [];
  });
  if (rests.length === 0) return false;
  // No editor saves half a character, in UTF-16 or UTF-8. Other odd bytes at the end are another encoding's.
  if (bytes.subarray(0, 64).includes(0) && bytes.length % 2 === 1) return true;
  const odd = bytes.subarray(wholeCharacters(bytes).length);
  if (odd.length > 0) return rests.some((rest) => Buffer.from(rest).indexOf(odd) === 0);
  return !rests.some((rest) => endsAfterWord(last, rest)) && !isRespelled(decodeText(bytes), fresh);
}

/** Whether the file is the beginning of `fresh` and no more, our own keys aside. */
export function isStartOf(bytes: Buffer, fresh: string): boolean {
  const [start = "", whole = ""] = [textUpToCut(bytes), fresh].map((text) =>
    text.replace(/^_synced_at: .*/m, ""),
  );
  return start.length < whole.length - 1 && whole.startsWith(start);
}

/** `rest` is what follows in our line. A line with no word yet ends well after a bullet's space or a whole box. */
function endsAfterWord(line: string, rest: string): boolean {
  if (!/[\p{L}\p{N}]/u.test(line)) return /[ \]]$/.test(line);
  const next = new Intl.Segmenter("en", { granularity: "word" }).segment(line + rest).containing(line.length);
  return next?.index === line.length && !(line.endsWith("*") && rest.startsWith("*"));
}

/** Whether some of our words stand in it with other spacing, marks, escapes, quotes or line ends. */
function isRespelled(text: string, fresh: string): boolean {
  const pairsIn = (some: string): string[] =>
    Array.from(some.matchAll(WORD_PAIR), ([start, next]) => start + next);
  const plain = (pair: string): string => canonical(pair.replace(/["']/g, ""));
  const ours = new Set(pairsIn(fresh));
  const oursPlain = new Set(Array.from(ours, plain));
  return pairsIn(text).some((pair) => !ours.has(pair) && oursPlain.has(plain(pair)));
}

/** Whether anything is left in a damaged file that the fresh note lacks. */
export function mayHoldPersonsWords(bytes: Buffer, fresh: string): boolean {
  const ours = new Set(fresh.split("\n"));
  return (bytes.includes(HOLE) ? unixLines(bytes.toString()) : textUpToCut(bytes))
    .split(/[\n\0]+/)
    .some((piece) => !ours.has(piece) && !OWN_LINE.test(piece) && !fresh.includes(piece.trim()));
}

function textUpToCut(bytes: Buffer): string {
  return unixLines(decodeText(wholeCharacters(bytes))).replace(/\ufffd$/, "");
}

/** A cut can fall inside a character, which must not make the whole file pass for another encoding. */
function wholeCharacters(bytes: Buffer): Buffer {
  return [0, 1, 2, 3].map((less) => bytes.subarray(0, bytes.length - less)).find(isUtf8) ?? bytes;
}

function restOf(line: string, start: string): string | undefined {
  return line.startsWith(start) ? line.slice(start.length) : undefined;
}

function saidIn(line: string): string {
  return canonical(splitLine(line).said);
}

function wasWhole(line: string, lines: Lines): boolean {
  const key = markOf(splitLine(line).said).digest;
  return [...decodeLines(lines).sections.values()].flat().some((known) => known.key === key);
}
