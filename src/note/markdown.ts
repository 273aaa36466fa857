import MarkdownIt, { type Token } from "markdown-it";
import { lazily } from "../base/lazy.ts";

const blockParser = lazily(() => {
  // With HTML off, a tag on the line above cannot hide a heading. A link definition is a paragraph like any other.
  const parser = MarkdownIt({ html: false }).disable("reference");
  parser.core.ruler.enableOnly(["normalize", "block"]);
  return parser;
});
const fullParser = lazily(() => MarkdownIt({ html: true }));

/** The structure of a text. Emphasis and links are not parsed. */
export const blockTokens = (text: string): Token[] => blockParser().parse(text, {});

/** A token's first line, and the line after its last. */
export const linesOfToken = ({ map }: Token): [start: number, end: number] => map ?? [0, 0];

/** A code fence that runs on to the end of the text, and would swallow whatever follows. */
export function openFence(tokens: Token[], lines: string[]): Token | undefined {
  const last = tokens.at(-1);
  if (last?.type !== "fence") return undefined;
  const [start, end] = linesOfToken(last);
  const closing = new RegExp(`^ {0,3}${last.markup}+[ \\t]*$`);
  return end - start > 1 && closing.test(lines[end - 1] ?? "") ? undefined : last;
}

export function hasHtmlOrImage(text: string): boolean {
  return fullParser()
    .parse(text, {})
    .flatMap((token) => [token, ...(token.children ?? [])])
    .some(({ type }) => type === "image" || type.startsWith("html_"));
}
