import { printItem, type Section } from "../draft.ts";
import { headingLines, headingName } from "../parse.ts";
import { partName } from "../written.ts";
import { type Mark, markOf, NO_WORDS, type Sketch, scan, scanner } from "./words.ts";

export const KINDS = ["prose", "item", "detail", "turn", "heading"] as const;

/** A line that is not blank, as digests. */
export interface Line extends Sketch {
  /** The lines of a file are all "prose" or "heading", until they are matched with Omi's. */
  kind: (typeof KINDS)[number];
  /** The name of the section that it stands in. */
  section: string;
  /** Of all that follows the speaker. */
  key: number;
  /** Of its indent and its bullet or number. */
  marker: number;
  box: string | undefined;
  /** Whether a blank line stands above it. */
  spaced: boolean;
  /** Day, time, speaker, what it says, and then whatever else an item has. Each merges by itself. */
  pieces: Mark[];
}

export const [DAY, TIME, WHO, WHAT] = [0, 1, 2, 3];

export interface TextLine extends Line {
  text: string;
  /** Its place among a file's lines. */
  number: number;
  /** The blank lines above it. */
  gap: string;
  /** Its indent and its bullet or number. */
  lead: string;
  /** Where the text after its box begins. */
  start: number;
  /** The text of each piece. */
  texts: string[];
}

/** A body's lines, and the blank ones after the last. */
export interface BodyLines {
  lines: TextLine[];
  end: string;
}

/** What a person puts around words to highlight, strike out or hide them. */
export const WRAPPER = /==|~~|%%|<!-- ?|-->|<\/?(?:mark|span|font|u|s|del)\b[^<>]*>/;

const LINE = new RegExp(
  [
    String.raw`^([ \t>]*((?:[-*+–—]|\d+[.)])\s+)?)`,
    String.raw`((?<=\S\s+)\\?\[(.)\\?\](?:\s+|$))?(?:${WRAPPER.source})*`,
    String.raw`(?:(\d{4}-\d\d-\d\d) (?=\d\d:\d\d))?`,
    String.raw`(?:(\d\d:\d\d|\\?\[[\d:]{4,}\\?\])(?:\s+|$))?`,
    String.raw`(?:((?:\*\*|__).{1,200}?:(?:\*\*|__))\s+)?`,
  ].join(""),
);
export const BULLET = /^[ \t>]*(?:[-*+–—]|\d+[.)])\s/;

/** A section as Omi gives it, without its heading. */
export function linesOfSection(section: Section): TextLine[] {
  const name = partName(section.heading);
  if ("text" in section) {
    const kind = name === "transcript" ? "turn" : "prose";
    return paragraphs(`\n${section.text}`, (text, gap) => readLine(kind, name, text, gap)).lines;
  }
  return section.items.flatMap((item, index) => {
    const [text = "", detail] = printItem(item).split("\n");
    const line = readLine("item", name, text, index === 0 ? "\n" : "", item.pieces.slice(1));
    return detail === undefined ? [line] : [line, readLine("detail", name, detail, "")];
  });
}

/** The same lines without their text. A first sync is mostly turns, so each speaker is read only once. */
export function digestsOfSection(section: Section): Line[] {
  if (!("text" in section) || section.heading !== "Transcript") return linesOfSection(section);
  const { text } = section;
  const scanPart = scanner(text);
  const openings = new Map<string, Line>();
  const lines: Line[] = [];
  for (let from = 0, to = 0; from < text.length; from = to + 2) {
    const gap = text.indexOf("\n\n", from);
    to = gap < 0 ? text.length : gap;
    const opening = text.slice(from, text.indexOf(":** ", from) + 4);
    const empty = openings.get(opening) ?? readLine("turn", "transcript", opening, "\n");
    if (piece(empty, WHO).words === 0 || piece(empty, WHAT).words > 0) return linesOfSection(section);
    openings.set(opening, empty);
    const said = scanPart(from + opening.length, to);
    lines.push({
      kind: "turn",
      section: "transcript",
      key: said.digest,
      marker: 0,
      box: undefined,
      spaced: true,
      pieces: [piece(empty, DAY), piece(empty, TIME), piece(empty, WHO), said],
      low: said.low,
      high: said.high,
    });
  }
  return lines;
}

/** A heading is known by its section's name alone. */
export function headingLine(section: string, text = "", gap = "\n"): TextLine {
  return { ...readLine("heading", section, "", gap), text, key: markOf(`## ${section}`).digest };
}

/** A file's body. A line of Omi's that an editor has wrapped, known by its key, is read as one again. */
export function linesOfBody(body: string, isOmis: (key: number) => boolean): BodyLines {
  const headings = new Set(headingLines(body.split("\n")));
  let section = "";
  const { lines, end } = paragraphs(body, (text, gap, number) => {
    const line = headings.has(number)
      ? headingLine(headingName(text), text, gap)
      : readLine("prose", section, text, gap);
    section = line.section;
    return line;
  });

  const runs: [TextLine, ...TextLine[]][] = [];
  for (const line of lines) {
    const run = runs.at(-1);
    const goesOn = !line.spaced && line.kind === "prose" && !BULLET.test(line.text) && !isOmis(line.key);
    if (goesOn && run && !isOmis(run[0].key)) run.push(line);
    else runs.push([line]);
  }
  const unwrapped = runs.flatMap((run) => {
    if (run.length === 1) return run;
    const whole = readLine("prose", run[0].section, run.map(({ text }) => text).join("\n"), run[0].gap);
    return isOmis(whole.key) ? whole : run;
  });
  for (const [number, line] of unwrapped.entries()) line.number = number;
  return { lines: unwrapped, end };
}

export function piece(line: Line, index: number): Mark {
  return line.pieces[index] ?? NO_WORDS;
}

export function samePiece(left: Line, right: Line, index: number): boolean {
  return piece(left, index).digest === piece(right, index).digest;
}

/** Equal for two lines with the same words and the same box. */
export function signature(line: Line): string {
  return `${line.key} ${piece(line, DAY).digest} ${piece(line, TIME).digest} ${piece(line, WHO).digest} ${line.box}`;
}

function paragraphs(text: string, read: (text: string, gap: string, number: number) => TextLine): BodyLines {
  const lines: TextLine[] = [];
  let gap = "";
  for (const [number, line] of text.split("\n").entries()) {
    if (line.trim() === "") {
      gap += `${line}\n`;
    } else {
      lines.push(read(line, gap, number));
      gap = "";
    }
  }
  return { lines, end: gap && `\n${gap.slice(0, -1)}` };
}

/** What a line says, and each thing that stands before that. */
export function splitLine(text: string) {
  const [head = "", lead = "", bullet, boxed = "", box, day = "", time = "", label = ""] =
    LINE.exec(text) ?? [];
  // A bold opening in a list is the item's name, as a goal's is.
  const who = bullet ? "" : label;
  const said = text.slice(who === label ? head.length : head.lastIndexOf(label));
  return { lead, boxed, box, day, time, who, said };
}

/** `rest` is the pieces that an item ends with, which only Omi's draft can tell from what it says. */
function readLine(kind: Line["kind"], section: string, text: string, gap: string, rest?: string[]): TextLine {
  const { lead, boxed, box, day, time, who, said } = splitLine(text);
  const whole = scan(said);
  const texts = [day, time, who, ...(rest ? splitOff(said, rest) : [said])];
  const what = rest ? scan(texts[WHAT] ?? "") : whole;
  return {
    kind,
    section,
    key: whole.digest,
    marker: lead === "" ? 0 : markerOf(lead),
    box: box?.toLowerCase(),
    spaced: gap !== "",
    pieces: texts.map((part, index) => (index === WHAT ? what : markOf(part))),
    low: what.low,
    high: what.high,
    text,
    number: 0,
    gap,
    lead,
    start: lead.length + boxed.length,
    texts,
  };
}

function splitOff(said: string, rest: string[]): string[] {
  const what = said.slice(0, Math.max(0, said.length - rest.filter(Boolean).join(" ").length)).trimEnd();
  return what ? [what, ...rest] : rest;
}

function markerOf(lead: string): number {
  return (
    markOf(
      lead
        .replace(/[*+–—]/, "-")
        .replace(/(?<=\S)\s+$/, "")
        .replace(/\s/g, "."),
    ).digest & 0xffff
  );
}
