import { blocksOf, openFence } from "./markdown.ts";
import { partName } from "./written.ts";

/** A body cut into its sections. Joined again, they are the body. */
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

export function joinBody({ preamble, sections }: Body): string {
  return preamble + sections.map(({ heading, content }) => heading + content).join("");
}

/** With the line ends of the `original`. */
export function joinNote(frontMatter: string, body: string, original: string): string {
  const text = `---\n${frontMatter}---\n${body}`;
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
      return {
        name: headingName(heading),
        heading,
        content: text(start, starts[index + 1]).slice(heading.length),
      };
    }),
  };
}

export function headingName(heading: string): string {
  return partName(heading.replace(/^\s*##|\s#+\s*$/g, ""));
}

export function headingLines(lines: string[]): number[] {
  // Only a fence or an indent takes a parser to tell.
  if (!lines.some((line) => /^\s+##|^[\s>*+\d.)-]*(```|~~~)/.test(line)))
    return lines.flatMap((line, number) => (/^##([ \t]|$)/.test(line) ? number : []));
  const blocks = blocksOf(lines.join("\n"));
  const fence = openFence(blocks, lines);
  // A fence that the person left open must not hide the sections below it.
  if (fence) return headingLines(lines.with(fence.start, ""));
  return blocks
    .filter(({ token }) => token.type === "heading_open" && token.markup === "##" && token.level === 0)
    .map(({ start }) => start);
}
