import type { Token } from "markdown-it";
import { unixLines, wellFormed } from "../../base/text.ts";
import { blockTokens, hasHtmlOrImage, linesOfToken, openFence } from "../markdown.ts";

const NEEDS_CARE = /[#<`~]|!\[|%%|\$\$|\]:|^[ \t>]*(=+|-+)[ \t]*$/m;
// HTML, an image, a link definition, and the Obsidian marks that would hide the rest of the note.
const LIVE = String.raw`<(?=[A-Za-z/!?])|(?<=!)\[|\[(?=[^[\]\n]*\]:)|%(?=%)|(?<=%)%|\$(?=\$)|(?<=\$)\$`;
const OUTSIDE_CODE = new RegExp(String.raw`(\\.|(?<!\x60)(\x60+)[^\x60]+\2(?!\x60))|${LIVE}`, "g");
const ANYWHERE = new RegExp(String.raw`(\\.)|${LIVE}`, "g");

/** Omi's Markdown, made fit to stand under a level-2 heading. Lists, emphasis and code stay. */
export function containOverview(overview: string): string {
  const text = wellFormed(unixLines(overview)).replaceAll("\0", "").trim();
  if (!NEEDS_CARE.test(text)) return text;

  const lines = text.split("\n");
  const code = new Set(blockTokens(text).filter(isCode).flatMap(lineNumbers));
  const careful = lines
    .map((line, number) => (code.has(number) ? line : disarm(line, OUTSIDE_CODE)))
    .join("\n");
  // What looks like a code span on one line may be none to a parser.
  return fitBlocks(hasHtmlOrImage(careful) ? disarm(text, ANYWHERE) : careful);
}

/** The first line with words in it, without its marks. A heading counts only if there is nothing else. */
export function firstLine(overview: string): string {
  const lines = unixLines(overview)
    .split("\n")
    .filter((line) => /[\p{L}\p{N}]/u.test(line) && !/^\s*(```|~~~)/.test(line));
  const line = lines.find((candidate) => !/^\s*#+ /.test(candidate)) ?? lines[0] ?? "";
  return line
    .replace(/^\s*(?:(?:#+|[-*+>]|\d+[.)])\s+)*/, "")
    .replaceAll("**", "")
    .trim();
}

function fitBlocks(text: string): string {
  const lines = text.split("\n");
  const tokens = blockTokens(text);
  const fence = openFence(tokens, lines);
  const headings = tokens.filter(({ type }) => type === "heading_open");
  const sink = Math.max(0, 3 - Math.min(...headings.map(levelOf)));

  for (const heading of headings.toReversed()) {
    const marks = "#".repeat(Math.min(6, levelOf(heading) + sink));
    const [start, end] = linesOfToken(heading);
    const own = lines.slice(start, end);
    const rewritten = heading.markup.startsWith("#")
      ? own.join("").replace(/#+/, marks)
      : own
          .slice(0, -1)
          .join(" ")
          .replace(/^(?:[ \t>]|(?:[-*+]|\d+[.)]) )*/, `$&${marks} `);
    lines.splice(start, own.length, rewritten);
  }
  return [...lines, ...(fence ? [fence.markup] : [])].join("\n");
}

function disarm(text: string, pattern: RegExp): string {
  return text.replace(pattern, (match, harmless?: string) => harmless ?? `\\${match}`);
}

const isCode = ({ type }: Token): boolean => type === "fence" || type === "code_block";
const levelOf = ({ tag }: Token): number => Number(tag.slice(1));

function lineNumbers(token: Token): number[] {
  const [start, end] = linesOfToken(token);
  return Array.from({ length: end - start }, (_, n) => start + n);
}
