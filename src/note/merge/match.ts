import { groupBy } from "../../base/group-by.ts";
import type { Span } from "../fingerprint.ts";
import {
  DAY,
  type Line,
  piece,
  samePiece,
  signature,
  type TextLine,
  TIME,
  WHAT,
  WHO,
  WRAPPER,
} from "./line.ts";
import { Pairing, type Score } from "./pairing.ts";
import { likeness, type Mark, Words } from "./words.ts";

/** Alike enough to be the same line wherever it stands, and where it stands in the same place. */
const [ALIKE, NEAR] = [0.6, 0.4];
/** A line that has nothing of another but its place and its shape. */
const IN_ITS_PLACE = 0.05;
/** More turns than this in one place are a part of the transcript, and no quotation from it. */
const MAX_QUOTED = 50;

/** What each line that Omi gave last time has become in its new draft. */
export function matchWithOmi(base: Line[], draft: TextLine[]): Map<Line, TextLine> {
  const score: Score<Line, TextLine> = (was, now) => {
    if (was.kind !== now.kind) return 0;
    if (was.key === now.key) return 2 + agreement(was, now);
    if (was.kind === "heading") return 0;
    return samePiece(was, now, WHAT) ? 1.5 + agreement(was, now) : likeness(was, now);
  };
  // Omi rewrites a sentence where it stands, but a task in the place of another is another task.
  const rewritten: Score<Line, TextLine> = (was, now) => {
    if (was.kind !== now.kind) return 0;
    if (was.kind !== "item") return IN_ITS_PLACE + score(was, now) + agreement(was, now) / 4;
    const sameTime = piece(was, TIME).words > 0 && samePiece(was, now, TIME) && samePiece(was, now, DAY);
    return sameTime ? 1 : atLeast(NEAR, score)(was, now);
  };
  return matchAlike(base, draft, score).inPlace(rewritten, isHeading).pairs;
}

/** What each line that Omi gave last time has become in the person's file. */
export function matchWithFile(base: Line[], file: TextLine[]): Map<Line, TextLine> {
  const byDate: Score<Line, TextLine> = (was, line) => {
    const hasPiece = was.pieces.slice(WHAT + 1).some((mark) => findIn(line, mark));
    return hasPiece && sameShape(was, line) ? IN_ITS_PLACE + asEdited(was, line) + agreement(was, line) : 0;
  };
  const reworded: Score<Line, TextLine> = (was, line) =>
    sameShape(was, line)
      ? IN_ITS_PLACE + asEdited(was, line) + agreement(was, line) / 4
      : atLeast(NEAR, asEdited)(was, line);
  // A turn that was edited where it stands goes before a faithful copy of it elsewhere.
  const quoted = quotedTurns(file);
  const sure: Score<Line, TextLine> = (was, line) => (quoted.has(line) ? 0 : asEdited(was, line));
  return matchAlike(base, file, asEdited, sure).inPlace(byDate).anywhere(byDate).inPlace(reworded, isHeading)
    .pairs;
}

/** The few turns that stand apart from most: under another heading, or behind a ">". */
function quotedTurns(file: TextLine[]): Set<TextLine> {
  const turns = file.filter((line) => piece(line, WHO).words > 0);
  const places = [...groupBy(turns, ({ section, marker }) => `${marker} ${section}`).values()];
  const lesser = places.sort((one, other) => other.length - one.length).slice(1);
  return new Set(lesser.filter(({ length }) => length <= MAX_QUOTED).flat());
}

/** For lines whose place among Omi's is not known. */
export function matchAnywhere(olds: Line[], file: TextLine[]): Map<Line, TextLine> {
  return new Pairing(olds, file).anywhere(atLeast(ALIKE, asEdited)).pairs;
}

function asEdited(was: Line, line: TextLine): number {
  if (isHeading(was) !== isHeading(line)) return 0;
  if (was.key === line.key) return 2 + agreement(was, line);
  if (isHeading(was)) return 0;
  const what = piece(was, WHAT);
  // Short turns such as "Yeah." stand inside many others.
  const isTelling = was.kind !== "turn" || what.words >= 5;
  const annotated = isTelling && findIn(line, what) ? ALIKE + (1 - ALIKE) * shareOf(what, line) : 0;
  return (
    Math.max(annotated, likeness(was, line)) * (sameShape(was, line) && samePiece(was, line, WHO) ? 1 : 0.75)
  );
}

const indexed = new WeakMap<TextLine, Words[]>();
const WRAPPERS = new RegExp(WRAPPER, "g");

/** Where marked words stand in a line, whatever is wrapped around them. */
export function findIn(line: TextLine, mark: Mark, from = line.start): Span | undefined {
  const { text } = line;
  const views =
    indexed.get(line) ??
    [...new Set([text, text.replace(WRAPPERS, ({ length }) => " ".repeat(length))])].map(
      (view) => new Words(view),
    );
  indexed.set(line, views);
  const [asTyped, bare] = views;
  const span = asTyped?.find(mark, from);
  if (span) return span;
  const within = bare?.find(mark, from);
  return within && !WRAPPER.test(text.slice(within.start, within.end)) ? within : undefined;
}

export const isHeading = (line: Line): boolean => line.kind === "heading";

function matchAlike(
  base: Line[],
  lines: TextLine[],
  score: Score<Line, TextLine>,
  sure = score,
): Pairing<Line, TextLine> {
  const alike = atLeast(ALIKE, score);
  return new Pairing(base, lines)
    .unique(({ key }) => key, sure)
    .repeated(signature)
    .repeated(({ key }) => key)
    .inPlace(alike)
    .unique(({ key }) => key, score)
    .anywhere(alike);
}

function atLeast(least: number, score: Score<Line, TextLine>): Score<Line, TextLine> {
  return (was, line) => {
    const points = score(was, line);
    return points >= least ? points : 0;
  };
}

/** Tells lines with the same words apart by their speaker, time and box. From 0 to 1. */
function agreement(left: Line, right: Line): number {
  const same = (index: number): number => Number(samePiece(left, right, index));
  return (4 * same(WHO) + 2 * same(TIME) + same(DAY) + Number(left.box === right.box)) / 8;
}

function sameShape(left: Line, right: Line): boolean {
  return left.marker === right.marker && piece(left, WHO).words > 0 === piece(right, WHO).words > 0;
}

function shareOf(what: Mark, line: TextLine): number {
  return Math.min(1, what.words / piece(line, WHAT).words);
}
