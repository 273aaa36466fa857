import type { Token } from "markdown-it";
import { blockTokens, linesOfToken, openFence } from "./markdown.ts";

/** A list item or a quotation. The blocks inside it share this one object. */
export interface Container {
  kind: "-" | "1." | ">";
  /** As typed, with its spaces: "*   ". Its length is the indent of an item's further lines. */
  marker: string;
  /** The container that ends right above this one, at the same depth. */
  previous?: Container;
}

/** The unit that editors keep when they print a note anew, and so the unit of the merge. */
export interface Block {
  /** A table's header includes the line of dashes under it. */
  type: "paragraph" | "heading" | "header" | "row" | "code" | "rule";
  /** What it stands in, outermost first. */
  containers: Container[];
  /** How many of these begin with it. */
  opened: number;
  /** Its lines, without the indents and markers of its containers. */
  text: string;
  /** Its text in one spelling, where Markdown has several: a heading with number signs, code with no fence. */
  plain: string;
  /** Its lines as they stand in the file. Absent once its text has changed. */
  source?: string;
  /** The blank lines above it. */
  gap: string;
  /** The same for all the blocks of one top-level list, table or quotation. */
  group: number;
  /** For each cell of a header or row: its alignment and its number of words. */
  cells?: string[];
  /** The header of a row's table. */
  header?: Block;
}

type Leaf = Pick<Block, "type" | "cells"> & { end: number; plain?: string };

const BLANK = /^[\s>]*$/;
const QUOTE_MARKER = /^ {0,3}> ?/;
const ITEM_MARKER = /^ *(?:[-*+]|\d+[.)])(?: {1,4}(?! )| |$)/;

/** Every line belongs to a block, to the gap above one, or to the `end`. So nothing is lost in printing them. */
export function parseBlocks(markdown: string): { blocks: Block[]; end: string } {
  const lines = markdown.split("\n");
  const { leaves, containersAt, groupAt } = outline(lines);
  const blocks: Block[] = [];
  let gap = "";
  for (let at = 0; at < lines.length; ) {
    if (!leaves.has(at) && BLANK.test(lines[at] ?? "")) {
      gap += `${lines[at++]}\n`;
      continue;
    }
    const { type, end, plain, cells }: Leaf = leaves.get(at) ?? { type: "paragraph", end: at + 1 };
    const above = blocks.at(-1);
    const containers = containersAt[at] ?? [];
    const continued = containers.filter((container, depth) => above?.containers[depth] === container).length;
    const outermostNew = containers[continued];
    if (outermostNew) outermostNew.previous = above?.containers[continued];

    const own = lines.slice(at, end);
    const inner = own.map((line, n) => strip(line, containers, n === 0 ? continued : containers.length));
    const text = type === "code" ? inner.join("\n") : inner.join("\n").trimStart();
    blocks.push({
      type,
      containers,
      opened: containers.length - continued,
      text,
      plain: plain ?? (type === "header" ? (inner[0] ?? "") : text),
      source: own.join("\n"),
      gap,
      group: groupAt[at] ?? -at,
      cells,
      header: type === "row" ? (above?.header ?? above) : undefined,
    });
    [at, gap] = [end, ""];
  }
  return { blocks, end: gap && `\n${gap.slice(0, -1)}` };
}

export const isItem = (container: Container | undefined): boolean =>
  container !== undefined && container.kind !== ">";

/** Whether its first line has a bullet or a number right before the text. */
export const opensItem = ({ containers, opened }: Block): boolean => opened > 0 && isItem(containers.at(-1));

/** What the parser says of each line, by its number. */
function outline(lines: string[]) {
  const tokens = tokensOf(lines);
  const leaves = new Map<number, Leaf>();
  const containersAt: Container[][] = [];
  const groupAt: number[] = [];
  for (const [index, token] of tokens.entries()) {
    if (!token.map) continue;
    const [start, end] = token.map;
    if (token.level === 0) for (let at = start; at < end; at++) groupAt[at] = start;
    const kind = containerKind(token);
    if (kind) {
      const containers = [...(containersAt[start] ?? []), { kind, marker: "" }];
      for (let at = start; at < end; at++) containersAt[at] = containers;
    }
    const leaf = leafAt(tokens, index, end);
    if (leaf) leaves.set(start, leaf);
  }
  return { leaves, containersAt, groupAt };
}

/** A fence that the person left open must not hide what stands below it. */
function tokensOf(lines: string[]): Token[] {
  const tokens = blockTokens(lines.join("\n"));
  const fence = openFence(tokens, lines);
  return fence ? tokensOf(lines.with(linesOfToken(fence)[0], "")) : tokens;
}

function containerKind({ type, markup }: Token): Container["kind"] | undefined {
  if (type === "list_item_open") return ".)".includes(markup) ? "1." : "-";
  return type === "blockquote_open" ? ">" : undefined;
}

function leafAt(tokens: Token[], index: number, end: number): Leaf | undefined {
  const [token, next] = [tokens[index], tokens[index + 1]];
  switch (token?.type) {
    case "paragraph_open":
      return { type: "paragraph", end };
    case "heading_open":
      return { type: "heading", end, plain: `${"#".repeat(Number(token.tag[1]))} ${next?.content}` };
    case "fence":
    case "code_block":
      return { type: "code", end, plain: `${token.info}\n${token.content}` };
    case "hr":
      return { type: "rule", end, plain: "---" };
    case "tr_open": {
      const cells: string[] = [];
      // Each cell is three tokens: its opening, its text and its closing.
      for (let at = index + 1; tokens[at]?.nesting === 1; at += 3) {
        const words = tokens[at + 1]?.content.match(/\S+/g)?.length ?? 0;
        cells.push(`${tokens[at]?.attrGet("style") ?? ""}${words}`);
      }
      return next?.tag === "th" ? { type: "header", end: end + 1, cells } : { type: "row", end, cells };
    }
  }
  return undefined;
}

/** A line without its containers' part. Those from `continued` on begin on this line, and learn their markers. */
function strip(line: string, containers: Container[], continued: number): string {
  let rest = containers.length > 0 ? line.replace(/^[\s>*+\d.)-]*\t/, expandTabs) : line;
  for (const [depth, container] of containers.entries()) {
    const indent = depth < continued ? new RegExp(`^ {0,${container.marker.length}}`) : ITEM_MARKER;
    const prefix = (isItem(container) ? indent : QUOTE_MARKER).exec(rest)?.[0] ?? "";
    if (depth >= continued) container.marker = prefix.replace(/\S$/, "$& ");
    rest = rest.slice(prefix.length);
  }
  return rest;
}

function expandTabs(text: string): string {
  return text.split("\t").reduce((before, part) => before + " ".repeat(4 - (before.length % 4)) + part);
}
