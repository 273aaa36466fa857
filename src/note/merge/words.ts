import { plainSpelling, type Span } from "../fingerprint.ts";
import { straighten } from "../typography.ts";

/** Stands for some words without holding them. The count lets them be found amid others. */
export interface Mark {
  digest: number;
  words: number;
}

/** Sixteen slots of four bits, filled by a text's words. Texts that share words share slots. */
export interface Sketch {
  low: number;
  high: number;
}

export const NO_WORDS: Mark = { digest: 0, words: 0 };

const PRIME = 0x01000193;
/** A mark is a polynomial in this base over its words' hashes, so any run of words has its mark in one step. */
const BASE = 0x2c1b3c6d;
const RESPELLED = /[\\_&<~]|\]\(|\?\?|📅|\*\*\*|---/;
/** All that `plainWords` may change. Few lines have any of it. */
const IRREGULAR = /[\u0300-\uffff\\_&<~«»]|\]\(|\?\?|\*\*\*|--/g;
const ASCII_LETTERS = Uint8Array.from(
  { length: 128 },
  (_, code) => +/[a-z\d]/i.test(String.fromCharCode(code)),
);
const scratch = new Uint16Array(1024);
const slots = new Int32Array(16);

export function markOf(text: string): Mark {
  return text === "" ? NO_WORDS : scan(text);
}

export function scan(text: string): Mark & Sketch {
  const plain = text.search(IRREGULAR) < 0 ? text : plainWords(text);
  const codes = plain.length < scratch.length ? scratch : new Uint16Array(plain.length + 1);
  for (let at = 0; at < plain.length; at++) codes[at] = plain.charCodeAt(at);
  return scanCodes(codes, 0, plain.length);
}

/** Scans the lines of a long text, each from some point to its end, in their order. Far faster than `scan` on each. */
export function scanner(text: string): (from: number, to: number) => Mark & Sketch {
  const bytes = Buffer.allocUnsafeSlow(2 * text.length + 2);
  bytes.write(text, "utf16le");
  const codes = new Uint16Array(bytes.buffer);
  let irregular = -1;
  return (from, to) => {
    if (irregular < from) {
      IRREGULAR.lastIndex = from;
      irregular = IRREGULAR.exec(text)?.index ?? text.length;
    }
    return irregular < to ? scan(text.slice(from, to)) : scanCodes(codes, from, to);
  };
}

/** Every word of a first sync passes through here, so it is one loop that makes no strings. */
function scanCodes(codes: Uint16Array, from: number, to: number): Mark & Sketch {
  codes[to] = 32;
  let digest = 0;
  let words = 0;
  let word = 0;
  let letters = 0;
  for (let at = from; at <= to; at++) {
    const code = codes[at] ?? 32;
    if (code > 32 && code !== 124 && code !== 160) {
      word = (Math.imul(word, PRIME) + code) | 0;
      if (code < 128 ? ASCII_LETTERS[code] : isLetter(code))
        letters = Math.imul(letters ^ (code | 32), PRIME);
      // Chinese and Japanese have no spaces, so to the sketch each of their characters is a word.
      if (code < 0x2e80) continue;
    } else if (word !== 0) {
      digest = (Math.imul(digest, BASE) + mix(word)) | 0;
      words++;
      word = 0;
    }
    const hash = mix(letters);
    // The greater of the two, without a branch that the processor would guess wrong half the time.
    const rise = (hash >>> 4) - (slots[hash & 15] ?? 0);
    slots[hash & 15] = (hash >>> 4) - (rise & (rise >> 31));
    letters = 0;
  }
  return { digest, words, low: takeSlots(0), high: takeSlots(8) };
}

/** About the share of their words that two texts have in common, from 0 to 1. */
export function likeness(left: Sketch, right: Sketch): number {
  const used = filled(left.low | right.low) + filled(left.high | right.high);
  return used && 1 - (filled(left.low ^ right.low) + filled(left.high ^ right.high)) / used;
}

/** A text in which marks can be looked for. */
export class Words {
  readonly #spans: Span[] = [];
  /** The digest of the first n words, for each n. */
  readonly #sums = [0];

  constructor(text: string) {
    for (const { 0: word, index } of text.matchAll(/[^\0- |\xa0]+/g)) {
      const { digest, words } = scan(word);
      if (words === 0) continue;
      this.#spans.push({ start: index, end: index + word.length });
      this.#sums.push((Math.imul(this.#sums.at(-1) ?? 0, BASE) + digest) | 0);
    }
  }

  get count(): number {
    return this.#spans.length;
  }

  /** The first place, not before `from`, where the marked words stand whole and unbroken. */
  find({ digest, words }: Mark, from = 0): Span | undefined {
    if (words === 0 || words > this.count) return undefined;
    let shift = 1;
    for (let n = 0; n < words; n++) shift = Math.imul(shift, BASE);
    for (let at = 0; at + words <= this.count; at++) {
      if ((((this.#sums[at + words] ?? 0) - Math.imul(this.#sums[at] ?? 0, shift)) | 0) !== digest) continue;
      const [first, last] = [this.#spans[at], this.#spans[at + words - 1]];
      if (first && last && first.start >= from) return { start: first.start, end: last.end };
    }
    return undefined;
  }
}

/** Without what editors change on saving. Each word is respelled by itself, so a run of them keeps its mark. */
function plainWords(text: string): string {
  if (!RESPELLED.test(text)) return straighten(text.normalize());
  // Windows-1252 saves the calendar as question marks. A rule may be drawn with any of three marks.
  return straighten(plainSpelling(text).replace(/(?<![^\s|])(?:📅|\?\?|[-*:]{3,})(?![^\s|])/g, "?"));
}

function isLetter(code: number): boolean {
  return code >= 0xc0 && (code < 0x2000 || (code >= 0x3040 && code < 0xd800));
}

function mix(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return mixed ^ (mixed >>> 13);
}

/** Packs eight slots into a number, and empties them. */
function takeSlots(first: number): number {
  let packed = 0;
  for (let slot = first; slot < first + 8; slot++) {
    const hash = slots[slot] ?? 0;
    packed = (packed << 4) | ((((hash & 0xff) * 15) >> 8) + (-hash >>> 31));
    slots[slot] = 0;
  }
  return packed;
}

/** How many of a number's eight slots are not zero. */
function filled(packed: number): number {
  const any = (packed | (packed >>> 1) | (packed >>> 2) | (packed >>> 3)) & 0x11111111;
  return Math.imul(any, 0x11111111) >>> 28;
}
