import { opensItem } from "../blocks.ts";
import { type BlockDigest, piece, readBlock, signature, type TextBlock, WHAT } from "./block.ts";
import { ALIKE, findIn, type Pairs } from "./match.ts";
import { Pairing } from "./pairing.ts";
import { likeness, scan, Words } from "./words.ts";

/** Some old blocks, and the words that Omi has for them now. Words that are new to Omi have no `olds`. */
export interface Run {
  olds: BlockDigest[];
  from: number;
  to: number;
  /** The one old block's words are there unchanged. */
  isExact?: boolean;
}

interface Part {
  from: number;
  to: number;
  block: TextBlock;
}

/** Fewer words than this stand in many places. */
export const TELLING = 4;
/** Words to search before giving up, which takes thousands of turns that have all changed. */
const MAX_SEARCH = 1e8;
/** Less alike than this, a turn only stands in the place of another. */
const RELATED = 0.25;

export const wordsIn = (block: BlockDigest): number => piece(block, WHAT).words;
const said = (block: TextBlock): string => block.texts[WHAT] ?? "";

/** What some blocks say, as one run of words. Places in it are counted in words. */
export class WordStream {
  readonly words: Words;
  readonly #text: string;
  /** For each word, its block. */
  readonly #parts: Part[] = [];

  constructor(blocks: TextBlock[]) {
    this.#text = blocks.map(said).join(" ");
    this.words = new Words(this.#text);
    for (const block of blocks) {
      const part = { block, from: this.length, to: this.length + new Words(said(block)).count };
      while (this.length < part.to) this.#parts.push(part);
    }
  }

  get length(): number {
    return this.#parts.length;
  }

  blockAt(word: number): TextBlock {
    return (this.#parts[word] as Part).block;
  }

  /** Whether a block begins or ends at this place. */
  isEdge(at: number): boolean {
    return this.#parts[at - 1] !== this.#parts[at];
  }

  text(from: number, to: number): string {
    const { start, end } = this.words.span(from, to);
    return this.#text.slice(start, end);
  }

  /** The blocks in a range, each cut down to its share of it. */
  cut(from: number, to: number): Part[] {
    const parts: Part[] = [];
    for (let at = from; at < to; ) {
      const whole = this.#parts[at] as Part;
      const end = Math.min(to, whole.to);
      parts.push({ from: at, to: end, block: this.join(at, end, whole.block) });
      at = end;
    }
    return parts;
  }

  /** The words of a range as one block, with the speaker and the containers of another. */
  join(from: number, to: number, like: TextBlock): TextBlock {
    const first = this.#parts[from];
    if (first?.from === from && first.to === to) return first.block;
    const { markdown } = like;
    const text = markdown.text.slice(0, -said(like).length) + this.text(from, to);
    const gap = first?.from === from ? first.block.markdown.gap : opensItem(markdown) ? "" : "\n";
    return readBlock(like.kind, like.section, { ...markdown, text, plain: text, gap, source: undefined });
  }
}

/** Finds the words of each old block that the person has edited or removed. */
export function alignWords(olds: BlockDigest[], stream: WordStream, inFile: Pairs): Run[] {
  const isTouched = (was: BlockDigest): boolean => touched(was, inFile);
  const align = (shortest: number): Run[] => {
    const exact = findExact(olds, shortest, stream);
    const runs = withGaps(exact, olds, 0, stream.length).flatMap((run) =>
      run.isExact || !isSpeech ? run : findReworded(run, shortest, stream, inFile),
    );
    // A corrected turn has the first claim on the words beside it.
    for (const isExact of [undefined, true]) {
      for (const [n, run] of runs.entries()) {
        const [was, another] = run.olds;
        if (run.isExact === isExact && was && !another && isTouched(was))
          extend(runs, n, stream, inFile.has(was));
      }
    }
    return runs.filter((run) => run.from < run.to && run.olds.some(isTouched));
  };

  // A summary is written anew in any order, so only its unchanged sentences can be followed.
  const isSpeech = stream.blockAt(0).kind === "turn";
  if (!isSpeech) return align(TELLING).filter(({ isExact }) => isExact);
  const runs = align(1);
  const found = new Set(runs.filter((run) => isRecognisable(run, stream)).flatMap((run) => run.olds));
  // If one is not found, a short turn such as "Yeah." may have been found in the wrong place.
  return olds.every((was) => found.has(was) || !isTouched(was)) ? runs : align(TELLING);
}

/** Whether a run's words are those of its old blocks, and do not merely stand in their place. */
export function isRecognisable({ olds, from, to, isExact }: Run, stream: WordStream): boolean {
  const now = scan(stream.text(from, to));
  return isExact || olds.some((was) => likeness(was, now) >= RELATED);
}

/** Whether the person has edited or removed a block. */
export function touched(was: BlockDigest, inFile: Pairs): boolean {
  const mine = inFile.get(was);
  return !mine || signature(mine) !== signature(was);
}

/** The longest blocks first, since they are the surest. Each bounds the search for its neighbours. */
function findExact(olds: BlockDigest[], shortest: number, stream: WordStream): Run[] {
  // Each with its number among the old blocks. The two at the ends stand for the ends of the stream.
  const found = [
    { n: -1, from: 0, to: 0 },
    { n: olds.length, from: stream.length, to: stream.length },
  ];
  const longestFirst = [...olds.entries()].sort(([, left], [, right]) => wordsIn(right) - wordsIn(left));
  for (const [n, was] of longestFirst.slice(0, MAX_SEARCH / stream.length)) {
    const index = found.findIndex((other) => other.n > n);
    const [above, below] = [found[index - 1], found[index]];
    const length = wordsIn(was);
    if (!above || !below || length < shortest) continue;
    const places = stream.words.placesOf(piece(was, WHAT), above.to, below.from);
    const from =
      places.find(
        (at) => (above.n === n - 1 && at === above.to) || (below.n === n + 1 && at + length === below.from),
      ) ?? places.find((at) => length >= TELLING || (stream.isEdge(at) && stream.isEdge(at + length)));
    if (from !== undefined) found.splice(index, 0, { n, from, to: from + length });
  }
  return found
    .slice(1, -1)
    .map(({ n, from, to }) => ({ olds: olds.slice(n, n + 1), from, to, isExact: true }));
}

/** Pairs the turns that Omi has corrected. What is left between two pairs is one run, since nothing tells it apart. */
function findReworded(gap: Run, shortest: number, stream: WordStream, inFile: Pairs): Run[] {
  const isAlone = gap.olds.length === 1;
  const score = (was: BlockDigest, { block }: Part): number => {
    if (isAlone) return likeness(was, block) >= RELATED ? likeness(was, block) : 0;
    // A turn that has gained or lost words may have traded them with its neighbour.
    if (wordsIn(was) !== wordsIn(block) || wordsIn(was) < shortest) return 0;
    const mine = inFile.get(was);
    const span = mine && findIn(mine, piece(was, WHAT));
    if (span) return Number(isMostlySame(mine.markdown.text.slice(span.start, span.end), said(block)));
    return likeness(was, block) >= ALIKE ? likeness(was, block) : 0;
  };
  const { pairs } = new Pairing(gap.olds, stream.cut(gap.from, gap.to)).inPlace(score);
  const paired = gap.olds.flatMap((was) => {
    const part = pairs.get(was);
    return part ? { olds: [was], from: part.from, to: part.to } : [];
  });
  return withGaps(paired, gap.olds, gap.from, gap.to);
}

/** Lets the run of one block take in those of the new words beside it that may belong to it. */
function extend(runs: Run[], n: number, stream: WordStream, isInFile: boolean): void {
  const [above, run, below] = [runs[n - 1], runs[n] as Run, runs[n + 1]];
  const [was] = run.olds as [BlockDigest];
  const alike = (from: number, to: number): number => likeness(was, scan(stream.text(from, to)));

  function reach(neighbours: Part[]): { from: number; to: number } {
    let { from, to } = run;
    for (const part of neighbours) {
      const [start, end] = [Math.min(from, part.from), Math.max(to, part.to)];
      // Words that Omi only added to an edited block go into it.
      const isAdded = isInFile && !stream.isEdge(part.to === from ? from : to);
      // A turn that it corrected may have been split too. Once it has grown, its length no longer shows that.
      const hasGrown =
        part === neighbours[0] && to - from > wordsIn(was) && part.to - part.from <= wordsIn(was);
      const mayBeRest = to - from < wordsIn(was) || hasGrown || alike(start, end) >= alike(from, to);
      if (!(run.isExact ? isAdded : mayBeRest)) break;
      [from, to] = [start, end];
    }
    return { from, to };
  }

  const newIn = (other: Run | undefined): Part[] =>
    other?.olds.length === 0 ? stream.cut(other.from, other.to) : [];
  [run.from, run.to] = [reach(newIn(above).reverse()).from, reach(newIn(below)).to];
  if (above) above.to = run.from;
  if (below) below.from = run.to;
}

/** Whether at least half the words are the same and in the same place, whatever their case and punctuation. */
function isMostlySame(before: string, after: string): boolean {
  const [olds = [], news = []] = [before, after].map((text) =>
    text.toLowerCase().replace(/\p{P}/gu, "").split(/\s+/),
  );
  return 2 * olds.filter((word, n) => word === news[n]).length >= olds.length;
}

/** These runs of one block each, and between them the blocks and the words that they leave over. */
function withGaps(found: Run[], olds: BlockDigest[], from: number, to: number): Run[] {
  const byBlock = new Map(found.map((run) => [run.olds[0], run]));
  const runs: Run[] = [];
  let gap: Run = { olds: [], from, to };
  for (const was of olds) {
    const run = byBlock.get(was);
    if (run) {
      runs.push({ ...gap, to: run.from }, run);
      gap = { olds: [], from: run.to, to };
    } else gap.olds.push(was);
  }
  return [...runs, gap].filter((run) => run.from < run.to);
}
