import { type Block, parseBlocks } from "../blocks.ts";
import { sectionOpenedBy } from "../parse.ts";
import { unformatted } from "../spelling.ts";
import type { BlockDigest, TextBlock } from "./block.ts";
import { headingOf, readBlock, splitLine, wording, wordingOfLine } from "./block.ts";
import { MarkIndex } from "./words.ts";

/** The blocks of a body, and the blank lines after the last. */
export interface FileBlocks {
  blocks: TextBlock[];
  end: string;
}

/** Reads a body, knowing the blocks that Omi gave: they are recognised in a formatter's spelling too. */
export function readFile(body: string, base: BlockDigest[]): FileBlocks {
  const known = new MarkIndex(base.map((was) => [wording(was), was]));
  const proseSections = new Set(base.filter(({ kind }) => kind === "prose").map(({ section }) => section));
  const { blocks, end } = parseBlocks(body);
  let section = "";

  function read(markdown: Block): TextBlock {
    const asTyped = readBlock("prose", section, markdown);
    if (known.get(wording(asTyped))) return asTyped;
    const respelled = readBlock("prose", section, { ...markdown, plain: unformatted(markdown.plain) });
    return known.get(wording(respelled)) ? respelled : asTyped;
  }

  /** To Markdown, a line that is typed right under a paragraph is part of it. To the merge it is the person's own. */
  function readApart(markdown: Block): TextBlock[] {
    const whole = read(markdown);
    const lines = markdown.text.split("\n");
    if (markdown.type !== "paragraph" || lines.length === 1 || known.get(wording(whole))) return [whole];
    const marks = lines.map((line, n) => wordingOfLine(n === 0 && whole.box ? `- ${line}` : line));
    const starts = new Set([0, ...known.runsIn(marks).flatMap(({ from, to }) => [from, to]), lines.length]);
    // omi-webdav-replicate put no blank lines between turns.
    if (!proseSections.has(section))
      for (const [n, line] of lines.entries()) if (splitLine(line).who) starts.add(n);
    const cuts = [...starts].sort((left, right) => left - right);
    return cuts.slice(1).map((to, n) => read(linesOf(markdown, cuts[n] ?? 0, to)));
  }

  return {
    end,
    blocks: blocks.flatMap((markdown) => {
      const opened = sectionOpenedBy(markdown);
      section = opened ?? section;
      const [heading] = opened === undefined ? [] : headingOf(opened);
      return heading ? { ...heading, markdown } : readApart(markdown);
    }),
  };
}

function linesOf(block: Block, from: number, to: number): Block {
  const [text = "", source] = [block.text, block.source].map((all) =>
    all?.split("\n").slice(from, to).join("\n"),
  );
  return { ...block, text, plain: text, source, ...(from > 0 && { opened: 0, gap: "" }) };
}
