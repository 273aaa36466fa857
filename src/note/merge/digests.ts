import type { Written, WrittenSection } from "../written.ts";
import { ASIDE, decodeWritten, encodeSection, encodeWritten } from "../written.ts";
import { type BlockDigest, KINDS } from "./block.ts";
import { NO_WORDS } from "./words.ts";

/** The digests of one version of a note, as stored: a line of JSON that names its parts, then 32-bit numbers. */
export type Lines = Buffer;

export interface Digests {
  /** What that version's `_written` said. */
  written: Written | undefined;
  sections: Map<string, BlockDigest[]>;
}

interface Header {
  written: string;
  sections: [name: string, blocks: number][];
}

/** In place of a section's name, over the blocks that Omi has stopped giving. No section's name has a space. */
export const RETIRED = "dormant lines";

export function encodeLines(written: Written, sections: [name: string, blocks: BlockDigest[]][]): Lines {
  const header: Header = {
    written: encodeWritten(written),
    sections: sections.map(([name, blocks]) => [name, blocks.length]),
  };
  const numbers: number[] = [];
  for (const [, blocks] of sections) for (const block of blocks) numbers.push(...encodeBlock(block));
  const body = Buffer.from(new Int32Array(numbers).buffer);
  return Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), body]);
}

export function decodeLines(lines: Lines): Digests {
  const start = lines.indexOf("\n") + 1;
  const header: Header = JSON.parse(lines.toString("utf8", 0, start));
  const numbers = new Int32Array(Uint8Array.from(lines.subarray(start)).buffer).values();
  const next = (): number => numbers.next().value ?? 0;
  const blocksOf = (name: string, length: number) => Array.from({ length }, () => decodeBlock(name, next));
  const sections = new Map(header.sections.map(([name, length]) => [name, blocksOf(name, length)]));
  return { written: decodeWritten(header.written), sections };
}

/** A section's blocks, only if they are of the very text that the note says it was given. */
export function storedBlocks(digests: Digests | undefined, name: string, was: WrittenSection) {
  const known = [name, name.replace(ASIDE, "")].find((candidate) => {
    const then = digests?.written?.sections.get(candidate);
    return then && encodeSection(then) === encodeSection(was);
  });
  return known === undefined ? undefined : digests?.sections.get(known);
}

// The first number of a block: its shape (16 bits), which pieces it has (8), a blank line (1), box (2), kind (3).
function encodeBlock({ kind, key, low, high, shape, box, spaced, pieces }: BlockDigest): number[] {
  const present = pieces.reduce((bits, { words }, index) => (words > 0 ? bits | (1 << index) : bits), 0);
  const boxed = box === undefined ? 0 : box === " " ? 1 : 2;
  const first = (shape << 14) | (present << 6) | (Number(spaced) << 5) | (boxed << 3) | KINDS.indexOf(kind);
  const numbers = [first, key, low, high];
  for (const { digest, words } of pieces) if (words > 0) numbers.push(digest, words);
  return numbers;
}

function decodeBlock(section: string, next: () => number): BlockDigest {
  const [first, key, low, high] = [next(), next(), next(), next()];
  const present = (first >> 6) & 0xff;
  return {
    kind: KINDS[first & 7] ?? "line",
    section,
    key,
    low,
    high,
    shape: first >> 14,
    box: [undefined, " ", "x"][(first >> 3) & 3],
    spaced: Boolean(first & 32),
    pieces: Array.from({ length: 32 - Math.clz32(present) }, (_, index) =>
      present & (1 << index) ? { digest: next(), words: next() } : NO_WORDS,
    ),
  };
}
