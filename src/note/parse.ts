import { unixLines } from "../base/text.ts";
import { type FrontMatter, splitFrontMatter, type Trouble, textOf, unreadable } from "./front-matter.ts";
import { blocksOf, openFence } from "./markdown.ts";
import { decodeWritten, partName, type Written } from "./written.ts";

/** A file cut into its parts. Joined again, they are the file. */
export interface ParsedNote extends Body {
  frontMatter: FrontMatter;
  written: Written;
}

export interface Body {
  /** What stands above the first section. */
  preamble: string;
  sections: ParsedSection[];
}

export interface ParsedSection {
  name: string;
  /** The heading's line, without its line end. */
  heading: string;
  /** From the end of the heading to the next one. */
  content: string;
}

export function parseNote(text: string): ParsedNote | Trouble {
  const split = splitFrontMatter(unixLines(text));
  if ("trouble" in split) return split;
  const { frontMatter, body } = split;
  const written = decodeWritten(textOf(frontMatter, "_written") ?? "");
  if (!written) return unreadable("its _written key is missing or damaged");
  return { frontMatter, written, ...parseBody(body) };
}

export function joinNote(frontMatter: string, { preamble, sections }: Body, original: string): string {
  const body = sections.map(({ heading, content }) => heading + content).join("");
  const text = `---\n${frontMatter}---\n${preamble}${body}`;
  return /^[^\n]*\r\n/.test(original) ? text.replaceAll("\n", "\r\n") : text;
}

export function parseBody(body: string): Body {
  const lines = body.split("\n");
  const starts = headingLines(lines);
  const text = (from: number, to: number | undefined): string =>
    lines.slice(from, to).join("\n") + (to === undefined || to === from ? "" : "\n");
  return {
    preamble: text(0, starts[0]),
    sections: starts.map((start, index) => {
      const heading = lines[start] ?? "";
      const name = partName(heading.replace(/^\s*##|\s#+\s*$/g, ""));
      return { name, heading, content: text(start, starts[index + 1]).slice(heading.length) };
    }),
  };
}

function headingLines(lines: string[]): number[] {
  const blocks = blocksOf(lines.join("\n"));
  const fence = openFence(blocks, lines);
  // A fence that the person left open must not hide the sections below it.
  if (fence) return headingLines(lines.with(fence.start, ""));
  return blocks
    .filter(({ token }) => token.type === "heading_open" && token.markup === "##" && token.level === 0)
    .map(({ start }) => start);
}
