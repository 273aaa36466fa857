import MarkdownIt, { type Token } from "markdown-it";
import { lazily } from "../base/lazy.ts";

const blockParser = lazily(() => {
  // With HTML off, a tag on the line above cannot hide a heading.
  const parser = MarkdownIt({ html: false });
  parser.core.ruler.enableOnly(["normalize", "block"]);
  return parser;
});
const fullParser = lazily(() => MarkdownIt({ html: true }));

/** A block of Markdown, from its first line up to, not including, `end`. */
export interface Block {
  token: Token;
  start: number;
  end: number;
}

export function blocksOf(text: string): Block[] {
  return blockParser()
    .parse(text, {})
    .flatMap((token) => (token.map ? [{ token, start: token.map[0], end: token.map[1] }] : []));
}

/** A code fence that runs on to the end of the text, and would swallow whatever follows. */
export function openFence(blocks: Block[], lines: string[]): Block | undefined {
  const last = blocks.at(-1);
  if (last?.token.type !== "fence" || last.token.level > 0) return undefined;
  const closing = new RegExp(`^ {0,3}${last.token.markup}+[ \\t]*$`);
  return last.end - last.start > 1 && closing.test(lines[last.end - 1] ?? "") ? undefined : last;
}

export function hasHtmlOrImage(text: string): boolean {
  return fullParser()
    .parse(text, {})
    .flatMap((token) => [token, ...(token.children ?? [])])
    .some(({ type }) => type === "image" || type.startsWith("html_"));
}
