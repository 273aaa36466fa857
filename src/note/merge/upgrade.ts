import { unformatted } from "../spelling.ts";
import type { BlockDigest, TextBlock } from "./block.ts";
import { blocksOfSection, kindOfText, piece, readBlock, WHAT, wording, wordingOfLine } from "./block.ts";
import { concat, type Mark, MarkIndex, markOf, Words } from "./words.ts";

// Before version 1.2 the state had a digest for each line, and an event's description was its second line.

/** Such a line's shape was a digest of its indent and bullet. These are the ones with no bullet. */
const UNMARKED = new Set(Array.from({ length: 13 }, (_, n) => markOf(".".repeat(n)).digest & 0xffff));

/** The blocks that those digests stood for. The file shows where most of them begin and end, and the draft the rest. */
export function upgradeDigests(
  stored: BlockDigest[],
  file: () => TextBlock[],
  draft: TextBlock[],
): BlockDigest[] {
  if (stored.some(({ kind }) => kind === "line"))
    return joinTheRest(joinKnown(joinKnown(stored, file()), draft));
  const [, detail] = blocksOfSection({ heading: "", items: [{ pieces: ["event"], detail: "description" }] });
  return stored.map((was) => (was.kind === "detail" && detail ? { ...was, shape: detail.shape } : was));
}

/** Replaces each run of lines that has the words of one of these blocks, with its fences or its table's dashes. */
function joinKnown(lines: BlockDigest[], blocks: TextBlock[]): BlockDigest[] {
  const entries = [unformatted, String].flatMap((spell) =>
    blocks.flatMap(({ markdown }): [Mark, TextBlock][] => {
      const block = readBlock("prose", "", { ...markdown, plain: spell(markdown.plain) });
      const typed = spell((markdown.source ?? markdown.text).replaceAll("~~~", "```")).split("\n");
      return [wording(block), concat(...typed.map(wordingOfLine))].map((mark) => [mark, block]);
    }),
  );
  const known = new MarkIndex(entries);
  const runs = known.runsIn(lines.map((line) => (line.kind === "line" ? wording(line) : undefined)));
  return runs.reduceRight((joined, { from, to, found }) => {
    const { section = "", box, spaced = true } = lines[from] ?? {};
    return joined.toSpliced(from, to - from, { ...found, kind: kindOfText(section), section, box, spaced });
  }, lines);
}

/** What both sides have changed can only be told by its look. A line with no letters is a table's dashes. */
function joinTheRest(lines: BlockDigest[]): BlockDigest[] {
  const blocks: BlockDigest[] = [];
  for (const [n, line] of lines.entries()) {
    const above = blocks.at(-1);
    if (line.kind !== "line") blocks.push(line);
    else if (line.low === 0 && line.high === 0) continue;
    else if (above && lines[n - 1]?.kind === "line" && !line.spaced && UNMARKED.has(line.shape)) {
      const what = concat(piece(above, WHAT), wording(line));
      Object.assign(above, { key: what.digest, pieces: [...above.pieces.slice(0, WHAT), what] });
    } else blocks.push({ ...line, kind: kindOfText(line.section) });
  }
  return blocks;
}

/** Makes a nested item of each description that stands under its event, or that an editor has joined to it. */
export function nestDescriptions(content: string, base: BlockDigest[]): string {
  let [text, from] = [content, 0];
  for (const [n, detail] of base.entries()) {
    const eventsEnd = base[n - 1]?.pieces.findLast(({ words }) => words > 0);
    if (detail.kind !== "detail" || !eventsEnd) continue;
    const words = new Words(text);
    const both = words.find(concat(eventsEnd, wording(detail)), from);
    const event = both && words.find(eventsEnd, both.start);
    if (!event) continue;
    const before = text.slice(0, event.end);
    const marker = before.match(/^[ \t]*[-*+] +/gm)?.at(-1) ?? "- ";
    text = `${before}\n${marker.replace(/\S/, " ")}- ${text.slice(event.end).trimStart()}`;
    from = event.end;
  }
  return text;
}
