import type { Span } from "../fingerprint.ts";
import { DAY, type Line, piece, samePiece, type TextLine, WHAT, WHO, WRAPPER } from "./line.ts";
import { findIn } from "./match.ts";
import type { Withheld } from "./withheld.ts";

interface MergedLine {
  text: string;
  /** Omi's line, where both changed the same words. It leaves out whatever else the person took out. */
  clash?: string;
}

const BLOCK_ID = /(?:\s+\^[\w-]+)?\s*$/;
const DATE = /\d{4}-\d\d-\d\d/;
const OPENING = new RegExp(`^(?:${WRAPPER.source})*`);
/** A number or a guess is no loss beside the person's name for a speaker. */
const UNNAMED = /^\*\*(Speaker -?\d+( \(.*\?\))?|Unknown speaker):\*\*$/;

/** The person's line with each piece that Omi changed. A piece that they changed too stays as they left it. */
export function mergeLine(was: Line, line: TextLine, now: TextLine, withheld: Withheld): MergedLine {
  const length = Math.max(was.pieces.length, now.pieces.length);
  const changed = Array.from({ length }, (_, index) => !samePiece(was, now, index));
  const head = mergeHead(was, line, now);
  if (!changed.includes(true)) return { text: head + line.text.slice(line.start) };

  const places = locate(was, line, length);
  const texts = textsOf(now, withheld);
  const end = line.text.search(BLOCK_ID);
  const saidAt = line.text.length - (line.texts[WHAT]?.length ?? 0);
  const splices: (Span & { text: string })[] = [];
  const add = (at: number, text: string): void =>
    void (text && splices.push({ start: at, end: at, text: at < end ? `${text} ` : ` ${text}` }));
  const clashes = new Set<number>();

  for (const [index, place] of places.entries()) {
    const [before, after, text = ""] = [piece(was, index), piece(now, index), texts[index]];
    // When a text only grew, its old form is found inside its new one.
    const isThere = (!place || after.words > before.words) && findIn(line, after);
    if (!changed[index] || isThere) continue;
    if (place) {
      splices.push(text ? { ...place, text } : { ...withItsSpace(place, line), text });
    } else if (before.words === 0) {
      const next = places.slice(index + 1).find(Boolean)?.start;
      const hasOwnDate = text.startsWith("📅") && line.text.includes("📅");
      if (!hasOwnDate) add(index < WHAT ? openingOf(line) : (next ?? end), text);
    } else if (index === WHAT && withheld.repeated.has(was)) {
      const [opening, closing] = withheld.around.get(now) ?? ["", text];
      add(saidAt, opening);
      add(end, closing);
    } else if (text && isMissed(index, text, line)) {
      clashes.add(index);
    }
  }

  const text = splices
    .sort((left, right) => left.start - right.start)
    .reduceRight(
      (edited, { start, end, text }) => edited.slice(0, start) + text + edited.slice(end),
      line.text,
    );
  const shown = texts.map((part, index) =>
    index === WHAT && !clashes.has(index) && !places[index] ? "…" : part,
  );
  return { text: head + text.slice(line.start), clash: clashes.size > 0 ? print(now, shown) : undefined };
}

/** Whether a piece of Omi's is worth a copy, where the person has put their own in its place. */
function isMissed(index: number, text: string, line: TextLine): boolean {
  return index === WHAT || (index === WHO && !UNNAMED.test(text)) || (index === DAY && DATE.test(line.text));
}

/** A line that is new in Omi's draft. Undefined if it says nothing but what the person took out. */
export function newLine(now: TextLine, withheld: Withheld): string | undefined {
  if (!withheld.around.has(now)) return now.text;
  const texts = textsOf(now, withheld);
  return texts[WHAT] ? print(now, texts) : undefined;
}

function textsOf(now: TextLine, { around }: Withheld): string[] {
  const left = around.get(now);
  return left ? now.texts.with(WHAT, left.join(" ").trim()) : now.texts;
}

function print(line: TextLine, texts: string[]): string {
  return line.text.slice(0, line.start) + texts.filter(Boolean).join(" ");
}

function mergeHead(was: Line, line: TextLine, now: TextLine): string {
  const lead = line.marker === was.marker && now.marker !== was.marker ? now : line;
  const box = line.box === was.box && now.box !== was.box ? now : line;
  return lead.lead + box.text.slice(box.lead.length, box.start);
}

/** Where each of the old pieces still stands, each after the one before. */
function locate(was: Line, line: TextLine, length: number): (Span | undefined)[] {
  let from = line.start;
  return Array.from({ length }, (_, index) => {
    const place = findIn(line, piece(was, index), from);
    from = place?.end ?? from;
    return place;
  });
}

function openingOf({ text, start }: TextLine): number {
  return start + (OPENING.exec(text.slice(start))?.[0].length ?? 0);
}

function withItsSpace({ start, end }: Span, line: TextLine): Span {
  if (start > line.start && line.text[start - 1] === " ") return { start: start - 1, end };
  return { start, end: line.text[end] === " " ? end + 1 : end };
}
