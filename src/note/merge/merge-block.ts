import type { Block } from "../blocks.ts";
import type { Span } from "../fingerprint.ts";
import { DONE_DATE, TASK_FIELD } from "../task-fields.ts";
import type { BlockDigest, TextBlock } from "./block.ts";
import { DAY, piece, samePiece, signature, WHAT, WHO, WRAPPER } from "./block.ts";
import { findIn } from "./match.ts";

interface MergedBlock {
  markdown: Block;
  /** Where both changed the same words: Omi's text, without whatever else the person took out. */
  clash?: string;
}

const BLOCK_ID = /(?:\s+\^[\w-]+)?\s*$/;
const DATE = /\d{4}-\d\d-\d\d/;
const WRAPPERS = new RegExp(`^(?:${WRAPPER.source})*`);
/** A number or a guess is no loss beside the person's name for a speaker. */
const UNNAMED = /^\*\*(Speaker -?\d+( \(.*\?\))?|Unknown speaker):\*\*$/;

/** One block as Omi gave it, as the person has it, and as Omi gives it now. */
export function mergeBlock(was: BlockDigest, mine: TextBlock, now: TextBlock): MergedBlock {
  const isReshaped = was.shape !== now.shape;
  if (signature(was) === signature(now) && !isReshaped) return { markdown: mine.markdown };
  const { containers, opened, gap } = (isReshaped ? now : mine).markdown;
  const inPlace = (block: Block, text: string): Block =>
    block === mine.markdown && text === block.text && !isReshaped
      ? block
      : { ...block, text, containers, opened, gap, source: undefined };
  if (signature(was) === signature(mine)) return { markdown: inPlace(now.markdown, now.markdown.text) };

  const { type } = mine.markdown;
  const canSplice = type === now.markdown.type && (type === "paragraph" || type === "heading");
  const { text, clashes, shown } = mergePieces(was, mine, now);
  if (now.kind !== "prose") {
    const clash = clashes.length > 0 ? `${now.markdown.opened > 0 ? "- " : ""}${shown}` : undefined;
    return { markdown: canSplice ? inPlace(mine.markdown, text) : mine.markdown, clash };
  }
  if (canSplice && !clashes.includes(WHAT)) return { markdown: inPlace(mine.markdown, text) };
  const hasNews = !samePiece(was, now, WHAT) && signature(mine) !== signature(now);
  return { markdown: mine.markdown, clash: hasNews ? now.markdown.text : undefined };
}

/** The person's text with each piece that Omi changed. A piece that they changed too stays as they left it. */
function mergePieces(was: BlockDigest, mine: TextBlock, now: TextBlock) {
  const { text } = mine.markdown;
  const places = locate(was, mine, Math.max(was.pieces.length, now.pieces.length));
  const splices: (Span & { text: string })[] = [];
  const clashes: number[] = [];
  const insert = (at: number, words: string): void => {
    const isAtEnd = at > mine.start && /^(\s|$)/.test(text.slice(at));
    if (words) splices.push({ start: at, end: at, text: isAtEnd ? ` ${words}` : `${words} ` });
  };

  for (const [index, place] of places.entries()) {
    if (samePiece(was, now, index)) continue;
    const [before, after, words = ""] = [piece(was, index), piece(now, index), now.texts[index]];
    // When a text only grew, its old form is found inside its new one.
    if ((!place || after.words > before.words) && findIn(mine, after)) continue;
    const oldWords = index === WHAT ? findIn(now, before) : undefined;
    if (place) {
      splices.push({ ...(words ? place : withItsSpace(place, mine)), text: words });
    } else if (before.words === 0) {
      const hasOwnDate = words.startsWith("📅") && text.includes("📅");
      if (!hasOwnDate) insert(placeForNew(index, words, places, mine), words);
    } else if (oldWords && now.kind !== "item") {
      // Omi has only added words around those that the person changed.
      const omis = now.markdown.text;
      insert(text.length - (mine.texts[WHAT]?.length ?? 0), omis.slice(-words.length, oldWords.start).trim());
      insert(text.search(BLOCK_ID), omis.slice(oldWords.end).trim());
    } else if (words && isWorthACopy(index, words, text)) {
      clashes.push(index);
    }
  }

  const spliced = splices
    .sort((left, right) => left.start - right.start)
    .reduceRight((edited, { start, end, text }) => edited.slice(0, start) + text + edited.slice(end), text);
  const shown = now.texts.with(WHAT, clashes.includes(WHAT) || places[WHAT] ? (now.texts[WHAT] ?? "") : "…");
  const omis = now.markdown.text.slice(0, now.start) + shown.filter(Boolean).join(" ");
  return { text: withBox(spliced, was, mine, now), clashes, shown: omis };
}

/** Whether a piece of Omi's is missed, where the person has put their own in its place. */
function isWorthACopy(index: number, words: string, mine: string): boolean {
  return index === WHAT || (index === WHO && !UNNAMED.test(words)) || (index === DAY && DATE.test(mine));
}

/** The box follows Omi unless the person has set it. A task that Omi has reopened loses its done date. */
function withBox(text: string, was: BlockDigest, mine: TextBlock, now: TextBlock): string {
  if (mine.box !== was.box || now.box === was.box) return text;
  const rest = text.slice(mine.start);
  return now.markdown.text.slice(0, now.start) + (now.box === " " ? rest.replace(DONE_DATE, "") : rest);
}

/** Where each of the old pieces still stands. Those after what the block says may be in any order. */
function locate(was: BlockDigest, mine: TextBlock, length: number): (Span | undefined)[] {
  let from = mine.start;
  return Array.from({ length }, (_, index) => {
    const place = findIn(mine, piece(was, index), from);
    if (place && index <= WHAT) from = place.end;
    return place;
  });
}

/** A time or a name opens the block, a due date ends its line, and anything else goes before the task's fields. */
function placeForNew(index: number, words: string, places: (Span | undefined)[], mine: TextBlock): number {
  const { start, markdown } = mine;
  if (index < WHAT) return start + (WRAPPERS.exec(markdown.text.slice(start))?.[0].length ?? 0);
  const from = places[WHAT]?.end ?? start;
  const lastPiece = Math.max(from, ...places.map((place) => place?.end ?? 0));
  const end = markdown.text.slice(0, `${markdown.text}\n`.indexOf("\n", lastPiece)).search(BLOCK_ID);
  if (words.startsWith("📅")) return end;
  const field = markdown.text.slice(from, end).search(TASK_FIELD);
  return Math.min(field < 0 ? end : from + field, places.slice(index + 1).find(Boolean)?.start ?? end);
}

function withItsSpace({ start, end }: Span, { markdown: { text }, start: first }: TextBlock): Span {
  if (start > first && text[start - 1] === " ") return { start: start - 1, end };
  return { start, end: text[end] === " " ? end + 1 : end };
}
