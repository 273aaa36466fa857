import { groupBy } from "../../base/group-by.ts";
import type { Span } from "../fingerprint.ts";
import { RECURS } from "../task-fields.ts";
import type { BlockDigest, TextBlock } from "./block.ts";
import { DAY, isHeading, piece, samePiece, signature, TIME, WHAT, WHO, WRAPPER } from "./block.ts";
import { Pairing } from "./pairing.ts";
import { likeness, type Mark, Words } from "./words.ts";

/** What each of the blocks that Omi gave last time has become, in the file or in the draft. */
export type Pairs = Map<BlockDigest, TextBlock>;

type BlockPairing = Pairing<BlockDigest, TextBlock>;
type Score = (was: BlockDigest, block: TextBlock) => number;

/** Alike enough to be the same block wherever it stands, and where it stands in the same place. */
export const [ALIKE, NEAR] = [0.6, 0.4];
/** A block that has nothing of another but its place and its shape. */
const IN_ITS_PLACE = 0.05;
/** More turns than this in one place are a part of the transcript, and no quotation from it. */
const MAX_QUOTED = 50;

/** What each block that Omi gave last time has become in its new draft. */
export function matchWithOmi(base: BlockDigest[], draft: TextBlock[], known: Pairs = new Map()): Pairs {
  const score: Score = (was, now) => {
    if (was.kind !== now.kind) return 0;
    if (was.key === now.key) return 2 + agreement(was, now);
    if (was.kind === "heading") return 0;
    return samePiece(was, now, WHAT) ? 1.5 + agreement(was, now) : likeness(was, now);
  };
  // A turn or a description is rewritten where it stands. A task or a sentence in the place of another is another.
  const rewritten: Score = (was, now) => {
    if (was.kind !== now.kind) return 0;
    if (was.kind === "turn" || was.kind === "detail")
      return IN_ITS_PLACE + score(was, now) + agreement(was, now) / 4;
    const isTimed = was.kind === "item" && piece(was, TIME).words > 0;
    return isTimed && samePiece(was, now, TIME) && samePiece(was, now, DAY)
      ? 1
      : atLeast(NEAR, score)(was, now);
  };
  return matchAlike(new Pairing(base, draft, known), score).inPlace(rewritten, isHeading).pairs;
}

/** What each block that Omi gave last time has become in the person's file. */
export function matchWithFile(base: BlockDigest[], file: TextBlock[]): Pairs {
  const byDate: Score = (was, block) =>
    hasItsDate(was, block) && sameShape(was, block)
      ? IN_ITS_PLACE + asEdited(was, block) + agreement(was, block)
      : 0;
  const reworded: Score = (was, block) =>
    sameShape(was, block)
      ? IN_ITS_PLACE + asEdited(was, block) + agreement(was, block) / 4
      : atLeast(NEAR, asEdited)(was, block);
  // A turn that was edited where it stands goes before a faithful copy of it elsewhere.
  const quoted = quotedTurns(file);
  const sure: Score = (was, block) => (quoted.has(block) ? 0 : asEdited(was, block));
  return matchAlike(new Pairing(base, file), asEdited, sure)
    .inPlace(byDate)
    .anywhere(byDate)
    .inPlace(reworded, isHeading).pairs;
}

/** The few turns that stand apart from most: under another heading, or behind a ">". */
function quotedTurns(file: TextBlock[]): Set<TextBlock> {
  const turns = file.filter((block) => piece(block, WHO).words > 0);
  const places = [...groupBy(turns, ({ section, shape }) => `${shape} ${section}`).values()];
  const lesser = places.sort((one, other) => other.length - one.length).slice(1);
  return new Set(lesser.filter(({ length }) => length <= MAX_QUOTED).flat());
}

/** For blocks whose place among Omi's is not known. */
export function matchAnywhere(olds: BlockDigest[], file: TextBlock[]): Pairs {
  return new Pairing(olds, file).anywhere(atLeast(ALIKE, asEdited)).pairs;
}

function asEdited(was: BlockDigest, block: TextBlock): number {
  if (isHeading(was) !== isHeading(block)) return 0;
  if (was.key === block.key) return 2 + agreement(was, block);
  if (isHeading(was)) return 0;
  const what = piece(was, WHAT);
  // Short turns such as "Yeah." stand inside many others.
  const isTelling = was.kind !== "turn" || what.words >= 5;
  const annotated = isTelling && findIn(block, what) ? ALIKE + (1 - ALIKE) * shareOf(what, block) : 0;
  const points =
    Math.max(annotated, likeness(was, block)) *
    (sameShape(was, block) && samePiece(was, block, WHO) ? 1 : 0.75);
  // Ticking a recurring task adds an open line with the next date. Omi's task is the line that was there before.
  const recurs = annotated > 0 && RECURS.test(block.markdown.text);
  return recurs ? points + 0.4 * Number(hasItsDate(was, block)) + 0.2 * Number(block.box === "x") : points;
}

/** Whether a block has one of the pieces that an item ended with. A tag does not count, since every task has it. */
function hasItsDate(was: BlockDigest, block: TextBlock): boolean {
  return was.pieces.slice(WHAT + 1).some((mark) => {
    const span = findIn(block, mark);
    return span && !(was.box !== undefined && block.markdown.text.startsWith("#", span.start));
  });
}

const indexed = new WeakMap<TextBlock, Words[]>();
const WRAPPERS = new RegExp(WRAPPER, "g");

/** Where marked words stand in a block, whatever is wrapped around them. */
export function findIn(block: TextBlock, mark: Mark, from = block.start): Span | undefined {
  const { text } = block.markdown;
  const views =
    indexed.get(block) ??
    [...new Set([text, text.replace(WRAPPERS, ({ length }) => " ".repeat(length))])].map(
      (view) => new Words(view),
    );
  indexed.set(block, views);
  const [asTyped, bare] = views;
  const span = asTyped?.find(mark, from);
  if (span) return span;
  const within = bare?.find(mark, from);
  return within && !WRAPPER.test(text.slice(within.start, within.end)) ? within : undefined;
}

function matchAlike(pairing: BlockPairing, score: Score, sure = score): BlockPairing {
  const alike = atLeast(ALIKE, score);
  return pairing
    .unique(({ key }) => key, sure)
    .repeated(signature)
    .repeated(({ key }) => key)
    .inPlace(alike)
    .unique(({ key }) => key, score)
    .anywhere(alike);
}

function atLeast(least: number, score: Score): Score {
  return (was, block) => {
    const points = score(was, block);
    return points >= least ? points : 0;
  };
}

/** Tells blocks with the same words apart by their speaker, time and box. From 0 to 1. */
function agreement(left: BlockDigest, right: BlockDigest): number {
  const same = (index: number): number => Number(samePiece(left, right, index));
  return (4 * same(WHO) + 2 * same(TIME) + same(DAY) + Number(left.box === right.box)) / 8;
}

function sameShape(left: BlockDigest, right: BlockDigest): boolean {
  return left.shape === right.shape && piece(left, WHO).words > 0 === piece(right, WHO).words > 0;
}

function shareOf(what: Mark, block: TextBlock): number {
  return Math.min(1, what.words / piece(block, WHAT).words);
}
