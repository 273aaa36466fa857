import { isUtf8 } from "node:buffer";
import { decodeText } from "../base/encoding.ts";
import { unixLines } from "../base/text.ts";
import { holdsPersonsWords } from "./edits.ts";
import { canonical } from "./fingerprint.ts";
import { decodeLines } from "./merge/digests.ts";
import { linesOfBody, splitLine } from "./merge/line.ts";
import type { Lines } from "./merge.ts";

// A person's edit is left and damage is written over, so whatever could be either is taken for an edit.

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
const SENTENCE_END = /\p{Sentence_Terminal}["'’”)]*\s*$/u;
const WORD_GAP = /^[\s\p{Terminal_Punctuation}]/u;

/** The damage that shows in a file by itself. */
export function damageIn(bytes: Buffer, text: string): Damage | undefined {
  // A last block that was never written can be of any length.
  if (bytes.includes(HOLE) || text.endsWith("\0")) return "zeroed";
  if (/^[\s\0]*$/.test(text)) return bytes.includes(0) ? "zeroed" : "blank";
  return UNCLOSED_FRONT_MATTER.test(unixLines(text)) ? "cut" : undefined;
}

/** Only Omi's text can tell, since many editors save a file without its last line end. */
export function mayBeCut(text: string): boolean {
  return !text.endsWith("\n") && holdsPersonsWords(text);
}

/** The version that a file stems from, where that is not the one it is compared with. */
export interface Older {
  lines: Lines | undefined;
}

/** Whether the file ends inside one of the lines of `fresh`, which is the note as Omi gives it now. */
export function isCut(bytes: Buffer, fresh: string, older?: Older): boolean {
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
  return ours.some((line, at) => {
    const rest = restOf(line, last) ?? restOf(splitLine(line).said, said);
    if (!rest) return false;
    // The person may have edited the lines just above.
    const isLikely = said.length >= TELLING || agrees(at, 2) || agrees(at, 3);
    if (!agrees(at, 1) && !(isLikely && !found.includes(line))) return false;
    const endsSentence = SENTENCE_END.test(last);
    if (!endsSentence && !last.endsWith(" ") && !WORD_GAP.test(rest)) return true;
    // It ends with a whole word. Omi may have added the rest since, or an editing hand have taken it off the end.
    if (older && !older.lines) return false;
    return (at < ours.length - 1 && !endsSentence) || beginsWith(ours, found.slice(0, -1));
  });
}

/** Whether no line was added, changed or removed. */
function beginsWith(lines: string[], start: string[]): boolean {
  const [all = [], first = []] = [lines, start].map((some) => some.filter((line) => !OWN_LINE.test(line)));
  return first.every((line, at) => line === all[at]);
}

/** Whether anything is left in a damaged file that the fresh note lacks. */
export function mayHoldPersonsWords(bytes: Buffer, fresh: string): boolean {
  const ours = new Set(fresh.split("\n"));
  return (bytes.includes(HOLE) ? unixLines(bytes.toString()) : textUpToCut(bytes))
    .split(/[\n\0]+/)
    .some((piece) => !ours.has(piece) && !OWN_LINE.test(piece) && !fresh.includes(piece.trim()));
}

/** A cut can fall inside a character, which must not make the whole file pass for another encoding. */
function textUpToCut(bytes: Buffer): string {
  const whole = [0, 1, 2, 3].map((less) => bytes.subarray(0, bytes.length - less)).find(isUtf8);
  return unixLines(decodeText(whole ?? bytes)).replace(/\ufffd$/, "");
}

function restOf(line: string, start: string): string | undefined {
  return line.startsWith(start) ? line.slice(start.length) : undefined;
}

function saidIn(line: string): string {
  return canonical(splitLine(line).said);
}

function wasWhole(line: string, lines: Lines): boolean {
  const key = linesOfBody(line, () => false).lines[0]?.key;
  return [...decodeLines(lines).sections.values()].flat().some((known) => known.key === key);
}
