import { plainSpelling, type Span } from "../fingerprint.ts";
import { straighten } from "../spelling.ts";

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
/** All that `plainWords` may change. Few lines have any of it. */
const IRREGULAR = /[\u0300-\uffff\\_&<~«»]|\]\(|\?\?|\*\*\*|--/;
const slots = new Int32Array(16);

export function markOf(text: string): Mark {
  return text === "" ? NO_WORDS : scan(text);
}

/** The mark of several texts, one after the other. */
export function concat(...marks: Mark[]): Mark {
  const join = (left: Mark, right: Mark): Mark => ({
    digest: (Math.imul(left.digest, shiftBy(right.words)) + right.digest) | 0,
    words: left.words + right.words,
  });
  return marks.reduce(join, NO_WORDS);
}

/** The state holds what this returns, so its values must never change. */
export function scan(text: string): Mark & Sketch {
  const plain = IRREGULAR.test(text) ? plainWords(text) : text;
  let digest = 0;
  let words = 0;
  let word = 0;
  let letters = 0;
  for (let at = 0; at <= plain.length; at++) {
    const code = at < plain.length ? plain.charCodeAt(at) : 32;
    if (code > 32 && code !== 124 && code !== 160) {
      word = (Math.imul(word, PRIME) + code) | 0;
      if (isLetter(code)) letters = Math.imul(letters ^ (code | 32), PRIME);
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

  /** Where the words from `from` up to `to` stand in the text. */
  span(from: number, to: number): Span {
    return { start: this.#spans[from]?.start ?? 0, end: this.#spans[to - 1]?.end ?? 0 };
  }

  /** The number of the first word, for each place in a range of words where the marked ones stand unbroken. */
  placesOf({ digest, words }: Mark, from = 0, to = this.count): number[] {
    const places: number[] = [];
    const shift = shiftBy(words);
    for (let at = from; words > 0 && at + words <= to; at++) {
      if ((((this.#sums[at + words] ?? 0) - Math.imul(this.#sums[at] ?? 0, shift)) | 0) === digest)
        places.push(at);
    }
    return places;
  }

  /** The first such place that does not begin before the character `from`. */
  find(mark: Mark, from = 0): Span | undefined {
    return this.placesOf(mark)
      .map((at) => this.span(at, at + mark.words))
      .find(({ start }) => start >= from);
  }
}

/** Things that are looked up by their marks. */
export class MarkIndex<T> {
  readonly #byDigest: Map<number, T>;
  readonly #longest: number;

  constructor(entries: [Mark, T][]) {
    this.#byDigest = new Map(entries.map(([{ digest }, thing]) => [digest, thing]));
    this.#longest = entries.reduce((most, [{ words }]) => Math.max(most, words), 0);
  }

  get({ digest, words }: Mark): T | undefined {
    return words > 0 ? this.#byDigest.get(digest) : undefined;
  }

  /** The longest runs of lines whose words together are known. No run crosses a line that is undefined. */
  runsIn(lines: (Mark | undefined)[]): { from: number; to: number; found: T }[] {
    const runs: { from: number; to: number; found: T }[] = [];
    for (let from = 0; from < lines.length; ) {
      let [mark, longest]: [Mark, (typeof runs)[number] | undefined] = [NO_WORDS, undefined];
      for (let to = from, line = lines[to]; line && mark.words < this.#longest; line = lines[++to]) {
        mark = concat(mark, line);
        const found = this.get(mark);
        if (found) longest = { from, to: to + 1, found };
      }
      if (longest) runs.push(longest);
      from = longest?.to ?? from + 1;
    }
    return runs;
  }
}

function shiftBy(words: number): number {
  let shift = 1;
  for (let n = 0; n < words; n++) shift = Math.imul(shift, BASE);
  return shift;
}

/** Without what editors change on saving. Each word is respelled by itself, so a run of them keeps its mark. */
function plainWords(text: string): string {
  // Windows-1252 saves the calendar as question marks. A rule may be drawn with any of three marks.
  return straighten(plainSpelling(text).replace(/(?<![^\s|])(?:📅|\?\?|[-*:]{3,})(?![^\s|])/g, "?"));
}

/** Digits count too. */
function isLetter(code: number): boolean {
  if (code < 128) return (code >= 48 && code <= 57) || ((code | 32) >= 97 && (code | 32) <= 122);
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
