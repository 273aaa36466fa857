import { type Block, type Container, opensItem, parseBlocks } from "../blocks.ts";
import { type Item, printItem, type Section, TITLE } from "../draft.ts";
import { partName } from "../written.ts";
import { concat, type Mark, markOf, NO_WORDS, type Sketch, scan } from "./words.ts";

/** Stored by their place in this list. A "line" is one line of prose, as state from before version 1.2 has them. */
export const KINDS = ["line", "item", "detail", "turn", "heading", "prose"] as const;
export type Kind = (typeof KINDS)[number];

/** What the state remembers of a block: digests, and no text. */
export interface BlockDigest extends Sketch {
  /** The blocks of a file are all "prose" or "heading". Only Omi's are known for more. */
  kind: Kind;
  /** The name of the section that it stands in. */
  section: string;
  /** Of all that follows the speaker. */
  key: number;
  /** Of its type and its containers. */
  shape: number;
  box: string | undefined;
  /** Whether a blank line stands above it. */
  spaced: boolean;
  /** Day, time, speaker, what it says, and then whatever else an item has. Each merges by itself. */
  pieces: Mark[];
}

export const [DAY, TIME, WHO, WHAT] = [0, 1, 2, 3];

/** A block of a file or of a draft, with its digests. */
export interface TextBlock extends BlockDigest {
  markdown: Block;
  /** Where the text after its box begins. */
  start: number;
  /** The text of each piece. */
  texts: string[];
}

/** What a person puts around words to highlight, strike out or hide them. */
export const WRAPPER = /==|~~|%%|<!-- ?|-->|<\/?(?:mark|span|font|u|s|del)\b[^<>]*>/;

const BOX = /^\\?\[(.)\\?\](?:\s+|$)/;
const OPENING = new RegExp(
  [
    `^((?:${WRAPPER.source})*)`,
    String.raw`(?:(\d{4}-\d\d-\d\d)\s+(?=\d\d:\d\d))?`,
    String.raw`(?:(\d\d:\d\d|\\?\[[\d:]{4,}\\?\])(?:\s+|$))?`,
    String.raw`(?:((?:\*\*|__).{1,200}?:(?:\*\*|__))\s+)?`,
  ].join(""),
  "s",
);
const LINE_MARKERS = /^[ \t>]*((?:[-*+–—]|\d+[.)])\s+)?/;

/** A section as Omi gives it, without its heading. */
export function blocksOfSection(section: Section): TextBlock[] {
  const name = partName(section.heading);
  if ("items" in section)
    return section.items.flatMap((item, index) => blocksOfItem(item, name, index === 0));
  if (kindOfText(name) === "prose")
    return parseBlocks(`\n${section.text}`).blocks.map((block) => readBlock("prose", name, block));
  return section.text.split("\n\n").map((text, index) => readBlock("turn", name, paragraph(text, index)));
}

export const kindOfText = (section: string): Kind => (section.startsWith("transcript") ? "turn" : "prose");

/** A section's heading is known by the section's name alone. A title line has no heading. */
export function headingOf(section: string, heading = ""): TextBlock[] {
  const [key, markdown] = [markOf(`## ${section}`).digest, paragraph(`## ${heading}`, -1)];
  return section === TITLE ? [] : [{ ...readBlock("heading", section, paragraph("", -1)), key, markdown }];
}

function paragraph(text: string, group: number, containers: Container[] = [], gap = "\n"): Block {
  const opened = Math.min(1, containers.length);
  return { type: "paragraph", containers, opened, text, plain: text, gap, group };
}

function blocksOfItem(item: Item, section: string, isFirst: boolean): TextBlock[] {
  const bullet = (): Container => ({ kind: "-", marker: "- " });
  const outer = bullet();
  const text = printItem({ ...item, detail: undefined }).slice(2);
  const rest = [...item.pieces.slice(1), item.tag ?? ""];
  const own = readBlock("item", section, paragraph(text, 0, [outer], isFirst ? "\n" : ""), rest);
  const detail = item.detail && paragraph(item.detail, 0, [outer, bullet()], "");
  return detail ? [own, readBlock("detail", section, detail)] : [own];
}

/** `rest` is the pieces that an item ends with, which only Omi's draft can tell from what it says. */
export function readBlock(kind: Kind, section: string, markdown: Block, rest?: string[]): TextBlock {
  const { boxed, box, wrappers, day, time, who, said } = splitOpening(markdown.plain, opensItem(markdown));
  const texts = [day, time, who, ...(rest ? splitOff(said, rest) : [said])];
  const what = scan(texts[WHAT] ?? "");
  return {
    kind,
    section,
    key: rest || wrappers ? scan(wrappers + said).digest : what.digest,
    shape: shapeOf(markdown),
    box: box?.toLowerCase(),
    spaced: markdown.gap !== "",
    pieces: texts.map((text, index) => (index === WHAT ? what : markOf(text))),
    low: what.low,
    high: what.high,
    markdown,
    start: boxed.length,
    texts,
  };
}

/** What a block says, and each thing that stands before that. */
function splitOpening(text: string, isItem: boolean) {
  const [boxed = "", box] = (isItem && BOX.exec(text)) || [];
  const rest = text.slice(boxed.length);
  const [head = "", wrappers = "", day = "", time = "", label = ""] = OPENING.exec(rest) ?? [];
  // A bold opening in a list is the item's name, as a goal's is.
  const who = isItem ? "" : label;
  const said = rest.slice(who === label ? head.length : head.lastIndexOf(label));
  return { boxed, box, wrappers, day, time, who, said };
}

/** The same for one line as it stands in a file, with its indent and bullet. */
export function splitLine(line: string): ReturnType<typeof splitOpening> {
  const [markers = "", bullet] = LINE_MARKERS.exec(line) ?? [];
  return splitOpening(line.slice(markers.length), bullet !== undefined);
}

/** The mark of a line's words, as `wording` gives it for a block. */
export function wordingOfLine(line: string): Mark {
  const { day, time, who, said } = splitLine(line);
  return concat(...[day, time, who, said].map(markOf));
}

function splitOff(said: string, rest: string[]): string[] {
  const what = said.slice(0, Math.max(0, said.length - rest.filter(Boolean).join(" ").length)).trimEnd();
  return what ? [what, ...rest] : rest;
}

function shapeOf({ type, containers, opened, cells = [] }: Block): number {
  if (type === "paragraph" && containers.length === 0) return 0;
  const parts = [...containers.map(({ kind }) => kind), ...cells];
  if (type !== "paragraph") parts.push(type);
  if (opened !== Math.min(1, containers.length)) parts.push(`${opened}`);
  return markOf(parts.join("/")).digest & 0xffff;
}

export const piece = (block: BlockDigest, index: number): Mark => block.pieces[index] ?? NO_WORDS;

export function samePiece(left: BlockDigest, right: BlockDigest, index: number): boolean {
  return piece(left, index).digest === piece(right, index).digest;
}

/** The mark of all its words, the speaker's name too. */
export function wording(block: BlockDigest): Mark {
  const words = block.pieces.slice(WHAT).reduce((sum, mark) => sum + mark.words, 0);
  return concat(...block.pieces.slice(0, WHAT), { digest: block.key, words });
}

/** Equal for two blocks with the same words and the same box. */
export function signature(block: BlockDigest): string {
  return `${block.key} ${[DAY, TIME, WHO].map((index) => piece(block, index).digest)} ${block.box}`;
}

export const isHeading = (block: BlockDigest): boolean => block.kind === "heading";
