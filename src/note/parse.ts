import { type Block, parseBlocks } from "./blocks.ts";
import { TITLE } from "./draft.ts";
import { partName } from "./written.ts";

/** A body cut into its sections. Joined again, they are the body. */
export interface Body {
  /** What stands above the first section. */
  preamble: string;
  sections: ParsedSection[];
}

export interface ParsedSection {
  name: string;
  /** As typed, without its line end. Empty for a `# Title` line, which is its section's content. */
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
  const starts = headingsIn(body);
  return {
    preamble: body.slice(0, starts[0]?.at),
    sections: starts.map(({ name, heading, at }, index) => ({
      name,
      heading,
      content: body.slice(at + heading.length, starts[index + 1]?.at),
    })),
  };
}

function headingsIn(body: string): { name: string; heading: string; at: number }[] {
  const start = (name: string, line: string, at: number) => ({
    name,
    heading: name === TITLE ? "" : line,
    at,
  });
  // `verify` reads every note, and most have nothing that takes a parser: a fence, an indented or underlined heading.
  if (!/```|~~~|\n +#|\n *[-=]+ *(\n|$)|#\t|# *(\n|$)|[\u2028\u2029]/.test(`\n${body}`)) {
    const lines = [...body.matchAll(/^##? .*/gm)];
    return lines.map(({ 0: line, index }) => start(sectionNamed(line) ?? "", line, index));
  }
  let end = 0;
  return parseBlocks(body).blocks.flatMap((block) => {
    const [name, { source = "" }, at] = [sectionOpenedBy(block), block, end + block.gap.length];
    end = at + source.length + 1;
    return name === undefined ? [] : start(name, source, at);
  });
}

/** The name of the section that a heading of level 1 or 2 begins. */
export function sectionOpenedBy({ type, containers, plain }: Block): string | undefined {
  return type === "heading" && containers.length === 0 ? sectionNamed(plain) : undefined;
}

const sectionNamed = (line: string): string | undefined =>
  line.startsWith("# ") ? TITLE : line.startsWith("## ") ? partName(line.slice(3)) : undefined;
