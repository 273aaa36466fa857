import { groupBy } from "../base/group-by.ts";
import { type Item, printItem } from "./draft.ts";
import { canonical, digestOfRun, findRun, sameFingerprint, type Word, wordsOf } from "./fingerprint.ts";
import { encodeItem, NOTHING, type WrittenItem, writtenItem } from "./written.ts";

/** A line of the file that holds one of Omi's items. */
interface Match {
  was: WrittenItem;
  marker: string;
  box: string | undefined;
  text: string;
  /** How many of its words are the person's. */
  added: number;
}

const BULLET = /^(\s*(?:[-*+]|\d+[.)])\s+)(?:\\?\[(.)\\?\]\s+)?(.*)$/s;

/**
 * Omi's new list. A surviving item keeps the person's tick, words and the lines under it. An item that Omi
 * dropped stays only if they touched it, and one that they removed stays away until Omi changes it.
 */
export function mergeList(content: string, base: WrittenItem[], items: Item[]): string {
  const lines = content
    .replace(/^\s*\n/, "")
    .trimEnd()
    .split("\n");
  const matches = matchLines(lines, base);
  const earlier = pairWithBase(items, base);
  const successors = new Map(Array.from(earlier, ([item, was]) => [was, item]));

  const above: string[] = [];
  const below: string[] = [];
  const blocks = new Map<Item, string[]>();
  const lastMatch = lines.findLastIndex((_, number) => matches.has(number));
  let block = above;
  for (const [number, line] of lines.entries()) {
    const match = matches.get(number);
    const item = match && successors.get(match.was);
    if (match && item) {
      block = [mergeLine(match, item)];
      blocks.set(item, block);
      continue;
    }
    if (number > lastMatch && !/^\s+\S/.test(line)) block = below;
    if (!match || isTouched(match)) block.push(line);
  }

  const present = new Set(lines.filter((_, number) => !matches.has(number)).map(canonical));
  const listed = items.flatMap((item) => {
    const was = earlier.get(item);
    const removed = was && encodeItem(was) === encodeItem(writtenItem(item));
    return blocks.get(item) ?? (removed || present.has(canonical(printItem(item))) ? [] : [printItem(item)]);
  });
  const gap = lastMatch < 0 && !BULLET.test(below[0] ?? "") ? [""] : [];
  return [...above, ...listed, ...gap, ...below].join("\n").replace(/^\n+/, "").trimEnd();
}

export function listIsTouched(content: string, base: WrittenItem[]): boolean {
  const lines = content.split("\n");
  const matches = matchLines(lines, base);
  return lines.some((line, number) => {
    const match = matches.get(number);
    return match ? isTouched(match) : line.trim() !== "";
  });
}

function isTouched(match: Match): boolean {
  return match.added > 0 || isReticked(match);
}

function isReticked({ box, was }: Match): boolean {
  return box?.toLowerCase() !== boxOf(was.checked);
}

function boxOf(checked: boolean | undefined): string | undefined {
  return checked === undefined ? undefined : checked ? "x" : " ";
}

/** Gives each item the line that holds it with the fewest other words. */
function matchLines(lines: string[], base: WrittenItem[]): Map<number, Match> {
  const byDigest = groupBy(base, (was) => was.pieces[0]?.digest);
  const lengths = [...new Set(base.map((was) => was.pieces[0]?.words ?? 0))].filter(Boolean);
  const startingAt = (words: Word[], from: number): WrittenItem[] =>
    lengths
      .filter((length) => from + length <= words.length)
      .flatMap((length) => byDigest.get(digestOfRun(words, from, length)) ?? []);

  const candidates = lines.flatMap((line, number) => {
    const [, marker, box, text = ""] = BULLET.exec(line) ?? [];
    if (marker === undefined) return [];
    const words = wordsOf(text);
    const opening = startingAt(words, 0);
    return (opening.length > 0 ? opening : words.flatMap((_, from) => startingAt(words, from))).map((was) => {
      const found = was.pieces.filter((piece) => findRun(words, piece));
      const added = Math.abs(words.length - found.reduce((sum, piece) => sum + piece.words, 0));
      return { number, lacking: was.pieces.length - found.length, match: { was, marker, box, text, added } };
    });
  });

  const matches = new Map<number, Match>();
  const taken = new Set<WrittenItem>();
  candidates.sort((left, right) => left.lacking - right.lacking || left.match.added - right.match.added);
  for (const { number, match } of candidates) {
    if (matches.has(number) || taken.has(match.was)) continue;
    matches.set(number, match);
    taken.add(match.was);
  }
  return matches;
}

/** What each item was last time: the same in every piece if there is such a one, else in the first. */
function pairWithBase(items: Item[], base: WrittenItem[]): Map<Item, WrittenItem> {
  const pairs = new Map<Item, WrittenItem>();
  const keys = [encodeItem, (was: WrittenItem) => was.pieces[0]?.digest];
  for (const keyOf of keys) {
    const paired = new Set(pairs.values());
    const free = groupBy(
      base.filter((was) => !paired.has(was)),
      keyOf,
    );
    for (const item of items.filter((item) => !pairs.has(item))) {
      const was = free.get(keyOf(writtenItem(item)))?.shift();
      if (was) pairs.set(item, was);
    }
  }
  return pairs;
}

/** Swaps each piece that Omi changed. One that the person changed or removed stays as they left it. */
function mergeLine(match: Match, item: Item): string {
  const now = writtenItem(item);
  let { text } = match;
  let cursor = 0;
  for (const [index, piece] of item.pieces.entries()) {
    const [before = NOTHING, after = NOTHING] = [match.was.pieces[index], now.pieces[index]];
    const words = wordsOf(text).filter((word) => word.start >= cursor);
    const old = before.words > 0 ? findRun(words, before) : undefined;
    const current = after.words > 0 ? findRun(words, after) : undefined;
    const isLast = index === item.pieces.length - 1;
    const gap = isLast ? text.length : cursor;
    const place = old ?? (before.words === 0 && !current ? { start: gap, end: gap } : undefined);
    if (!place || sameFingerprint(before, after)) {
      cursor = current?.end ?? cursor;
      continue;
    }
    const head = `${text.slice(0, place.start).trimEnd()} ${piece}`.trim();
    text = `${head} ${text.slice(place.end).trimStart()}`.trim();
    cursor = head.length;
  }
  const box = isReticked(match) ? match.box : boxOf(item.checked);
  return match.marker + (box === undefined ? "" : `[${box}] `) + text;
}
