import { groupBy } from "../../base/group-by.ts";
import { alignWords, isRecognisable, type Run, TELLING, touched, WordStream, wordsIn } from "./align.ts";
import { type BlockDigest, samePiece, type TextBlock, WHO } from "./block.ts";
import { ALIKE, type Pairs } from "./match.ts";
import { common } from "./pairing.ts";
import { likeness } from "./words.ts";

// Omi splits and joins turns. Around a turn that the person edited or removed, that would bring words back or double
// them. So Omi's new text is cut again where that turn began and ended, and the rest of the merge stays one to one.

export interface Recut {
  /** What stands in the place of each new block that was cut or joined. */
  replacements: Map<TextBlock, TextBlock[]>;
  /** The edited or removed blocks, each with the one new block that has its words. */
  pairs: Map<BlockDigest, TextBlock>;
  /** Where it is unclear which turn is which: the old ones, which stay as the file has them. */
  kept: Set<BlockDigest>;
  /** The new ones there, which stay out. True for those that are worth a conflict copy. */
  excluded: Map<TextBlock, boolean>;
}

type Stretch = [olds: BlockDigest[], news: TextBlock[]];

/** `inDraft` is a first guess at what each old block has become. */
export function recut(base: BlockDigest[], draft: TextBlock[], inDraft: Pairs, inFile: Pairs): Recut {
  const result: Recut = { replacements: new Map(), pairs: new Map(), kept: new Set(), excluded: new Map() };
  const { replacements } = result;

  for (const [olds, news] of changedStretches(base, draft, inDraft)) {
    if (news.length === 0 || !olds.some((was) => touched(was, inFile))) continue;
    const stream = new WordStream(news);
    const runs = alignWords(olds, stream, inFile);
    for (const now of news) replacements.set(now, []);
    const emit = (from: number, blocks: TextBlock[]): void => {
      for (const block of blocks) replacements.get(stream.blockAt(from))?.push(block);
    };
    let at = 0;
    for (const run of [...runs, undefined]) {
      for (const part of stream.cut(at, run?.from ?? stream.length)) emit(part.from, [part.block]);
      if (run) emit(run.from, settle(run, stream, inFile, result));
      at = run?.to ?? at;
    }
  }
  return result;
}

/** Decides about the words that stand for some touched blocks, and returns the blocks that they make. */
function settle(run: Run, stream: WordStream, inFile: Pairs, result: Recut): TextBlock[] {
  const { olds, from, to, isExact } = run;
  const parts = stream.cut(from, to).map(({ block }) => block);
  const [was, another] = olds;
  const head = parts.find((part) => was && samePiece(was, part, WHO)) ?? parts[0];
  if (!was || !head) return [];
  const whole = stream.join(from, to, head);
  const before = olds.reduce((sum, old) => sum + wordsIn(old), 0);
  const isReworded = to - from <= 1.25 * before + 2 && (before < TELLING || isRecognisable(run, stream));

  if (isExact || (isReworded && !another && parts.every((part) => samePiece(head, part, WHO)))) {
    result.pairs.set(was, whole);
    return [whole];
  }
  const isAllRemoved = isReworded && !olds.some((old) => inFile.has(old));
  for (const old of olds) result.kept.add(old);
  for (const part of parts) result.excluded.set(part, !isAllRemoved);
  return parts;
}

/**
 * The old and the new paragraphs between two that Omi left as they were. Those that only moved are left out.
 * A short one such as "Yeah." bounds nothing, since it may be matched with the wrong one of many.
 */
function changedStretches(base: BlockDigest[], draft: TextBlock[], inDraft: Pairs): Stretch[] {
  const alike = [...inDraft].filter(
    ([was, now]) => wordsIn(was) >= TELLING && wordsIn(was) === wordsIn(now) && likeness(was, now) >= ALIKE,
  );
  const same = new Map(alike.filter(([was, now]) => was.key === now.key));
  const sameNews = new Set(same.values());
  const inOrder = common(
    base.flatMap((was) => same.get(was) ?? []),
    draft.filter((now) => sameNews.has(now)),
    (now) => now,
  );
  const bounds = new Set(inOrder.map(([now]) => now));

  // A stretch is known by the bound above it, or at the top of a section by that section's name.
  const stretchOf = new Map<BlockDigest, unknown>();
  for (const blocks of [base, draft]) {
    let bound: TextBlock | undefined;
    for (const block of blocks) {
      const now = same.get(block) ?? (block as TextBlock);
      if (bounds.has(now)) bound = now;
      stretchOf.set(block, bound?.section === block.section ? bound : block.section);
    }
  }
  const settled = new Set(
    alike.filter(([was, now]) => same.has(was) || stretchOf.get(was) !== stretchOf.get(now)).flat(),
  );
  const isOpen = (block: BlockDigest): boolean =>
    (block.kind === "turn" || block.kind === "prose") && wordsIn(block) > 0 && !settled.has(block);
  const news = groupBy(
    draft.filter((now) => isOpen(now) && now.markdown.type === "paragraph"),
    (now) => stretchOf.get(now),
  );
  return Array.from(
    groupBy(base.filter(isOpen), (was) => stretchOf.get(was)),
    ([stretch, olds]) => [olds, news.get(stretch) ?? []],
  );
}
