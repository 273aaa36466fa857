import type { Draft } from "../draft.ts";
import {
  decodeWritten,
  encodeSection,
  encodeWritten,
  partName,
  type Written,
  type WrittenSection,
  writtenOf,
} from "../written.ts";
import { digestsOfSection, KINDS, type Line } from "./line.ts";
import { NO_WORDS } from "./words.ts";

/** The digests of one version of a note: a line of JSON that names its parts, then 32-bit numbers. No text. */
export type Lines = Buffer;

export interface Digests {
  /** What that version's `_written` said. */
  written: Written | undefined;
  sections: Map<string, Line[]>;
}

interface Header {
  written: string;
  sections: [name: string, lines: number][];
}

/** Ends the name of a section of Omi's that stands beside the person's own. */
export const ASIDE = "_(omi)";

/** Stands for a section's name over the lines that Omi has stopped giving. No section has a space in its name. */
export const DORMANT = "dormant lines";

/** `carried` is the lines that are remembered though the draft lacks them. */
export function linesOf(draft: Draft, written = writtenOf(draft), carried: [string, Line[]][] = []): Lines {
  const sections = [
    ...draft.sections.map((section): [string, Line[]] => [
      partName(section.heading),
      digestsOfSection(section),
    ]),
    ...carried,
  ];
  const header: Header = {
    written: encodeWritten(written),
    sections: sections.map(([name, lines]) => [name, lines.length]),
  };
  const numbers: number[] = [];
  for (const [, lines] of sections) for (const line of lines) encodeLine(line, numbers);
  return Buffer.concat([
    Buffer.from(`${JSON.stringify(header)}\n`),
    Buffer.from(new Int32Array(numbers).buffer),
  ]);
}

export function decodeLines(lines: Lines): Digests {
  const start = lines.indexOf("\n") + 1;
  const header: Header = JSON.parse(lines.toString("utf8", 0, start));
  const numbers = new Int32Array(Uint8Array.from(lines.subarray(start)).buffer).values();
  const next = (): number => numbers.next().value ?? 0;
  return {
    written: decodeWritten(header.written),
    sections: new Map(
      header.sections.map(([name, length]) => [name, Array.from({ length }, () => decodeLine(name, next))]),
    ),
  };
}

/** A section's lines, only if they are of the very text that the note says it was given. */
export function linesFor(
  digests: Digests | undefined,
  name: string,
  was: WrittenSection,
): Line[] | undefined {
  return [name, name.replace(ASIDE, "")]
    .map((known) => {
      const then = digests?.written?.sections.get(known);
      return then && encodeSection(then) === encodeSection(was) ? digests?.sections.get(known) : undefined;
    })
    .find(Boolean);
}

// The first number of a line: its marker (16 bits), which pieces it has (8), a blank line (1), box (2), kind (3).
function encodeLine({ kind, key, low, high, marker, box, spaced, pieces }: Line, numbers: number[]): void {
  const first = numbers.length;
  numbers.push(0, key, low, high);
  let present = 0;
  for (let index = 0; index < pieces.length; index++) {
    const { digest, words } = pieces[index] ?? NO_WORDS;
    if (words === 0) continue;
    present |= 1 << index;
    numbers.push(digest, words);
  }
  const boxed = box === undefined ? 0 : box === " " ? 1 : 2;
  numbers[first] =
    (marker << 14) | (present << 6) | (Number(spaced) << 5) | (boxed << 3) | KINDS.indexOf(kind);
}

function decodeLine(section: string, next: () => number): Line {
  const [first, key, low, high] = [next(), next(), next(), next()];
  const present = (first >> 6) & 0xff;
  return {
    kind: KINDS[first & 7] ?? "prose",
    section,
    key,
    low,
    high,
    marker: first >> 14,
    box: [undefined, " ", "x"][(first >> 3) & 3],
    spaced: Boolean(first & 32),
    pieces: Array.from({ length: 32 - Math.clz32(present) }, (_, index) =>
      present & (1 << index) ? { digest: next(), words: next() } : NO_WORDS,
    ),
  };
}
