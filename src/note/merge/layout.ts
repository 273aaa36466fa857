import { type Block, isItem } from "../blocks.ts";
import { isHeading, type TextBlock } from "./block.ts";
import { continuesTable, type Placed, printBlocks } from "./print-blocks.ts";
import type { FileBlocks } from "./read-file.ts";

interface Entry {
  markdown: Block;
  /** The block of the file that it is. */
  mine?: TextBlock;
  /** The block of Omi's draft that it is, unless the person has put it somewhere else. */
  now?: TextBlock;
  /** Omi has made another kind of block of it, so the file's blank lines around it no longer hold. */
  isReshaped?: boolean;
}

/** Where the blocks of a merged body go. The file's stay in their places, and Omi's are put in at a cursor. */
export class Layout {
  readonly #file: FileBlocks;
  readonly #places: Map<TextBlock | undefined, number>;
  /** The file's blocks that Omi still gives. */
  readonly #omis: Set<TextBlock>;
  readonly #dropped = new Set<TextBlock | undefined>();
  readonly #kept: (Entry | undefined)[];
  /** What goes above each block of the file, or under the last. */
  readonly #added = new Map<number, Entry[]>();
  #cursor: number | undefined;

  constructor(file: FileBlocks, omis: TextBlock[]) {
    this.#file = file;
    this.#places = new Map(file.blocks.map((block, place) => [block, place]));
    this.#omis = new Set(omis);
    this.#kept = file.blocks.map((mine) => ({ markdown: mine.markdown, mine }));
  }

  placeOf(mine: TextBlock | undefined): number {
    return this.#places.get(mine) ?? Number.NaN;
  }

  /** A section's heading goes only if nothing is left under it. */
  drop(mine: TextBlock): void {
    this.#dropped.add(mine);
    if (!isHeading(mine)) this.#kept[this.placeOf(mine)] = undefined;
  }

  rewrite(mine: TextBlock, entry: Entry): void {
    this.#kept[this.placeOf(mine)] = { ...entry, mine };
  }

  /** Goes to the first of a section's blocks. A new section, which has none, comes after the one before it. */
  beginSection([first, ...others]: TextBlock[]): void {
    const { blocks } = this.#file;
    if (first) {
      const below = others.filter(({ section }) => section === first.section);
      const top = blocks.find((block) => (block === first && !isHeading(block)) || below.includes(block));
      this.#cursor = top ? this.placeOf(top) : this.placeOf(first) + 1;
      return;
    }
    const firstOfOmis = blocks.findIndex((block) => this.#omis.has(block));
    const heading =
      this.#cursor === undefined
        ? blocks.slice(0, firstOfOmis + 1).findLast(isHeading)
        : blocks.slice(this.#cursor).find(isHeading);
    this.#cursor = heading ? this.placeOf(heading) : blocks.length;
  }

  goBelow(mine: TextBlock | undefined): void {
    if (mine) this.#cursor = this.placeOf(mine) + 1;
  }

  add(now: TextBlock): void {
    this.#atCursor(now).push({ markdown: now.markdown, now });
  }

  /** Brings a block to the cursor, with what the person wrote right under it. */
  move(mine: TextBlock, now: TextBlock): void {
    const target = this.#atCursor(now);
    const isAttached = (next: TextBlock | undefined): boolean =>
      this.#isPersons(next) && (!next.spaced || depthOf(next) > depthOf(mine));
    let place = this.placeOf(mine);
    do {
      const entry = this.#kept[place];
      if (entry) target.push(entry);
      this.#kept[place] = undefined;
    } while (isAttached(this.#file.blocks[++place]));
  }

  /** `headed` names the sections whose heading is in the text. */
  print(draft: TextBlock[]): { text: string; headed: Set<string> } {
    const { blocks, end } = this.#file;
    const all = [...this.#kept, undefined].flatMap((entry, place) =>
      [this.#added.get(place) ?? [], entry ?? []].flat(),
    );
    const isEmptied = ({ mine }: Entry, next: Entry | undefined): boolean =>
      this.#dropped.has(mine) && (!next || headingIn(next) !== undefined);
    const entries = this.#keepListsWhole(all.filter((entry, n) => !isEmptied(entry, all[n + 1])));

    const aboveInOmi = new Map(draft.map((now, n) => [now, draft[n - 1]]));
    const placed = entries.map((entry, n): Placed => {
      const [{ markdown, mine, now }, above] = [entry, entries[n - 1]];
      return {
        block: markdown,
        gapInFile: this.#follows(entry, above) ? mine?.markdown.gap : undefined,
        spacedInOmi: now && above?.now && aboveInOmi.get(now) === above.now ? now.spaced : undefined,
        number: now && firstNumber(now.markdown),
      };
    });
    return {
      text: printBlocks(placed) + (blocks.length > 0 && entries.at(-1)?.mine === blocks.at(-1) ? end : "\n"),
      headed: new Set(entries.flatMap((entry) => headingIn(entry) ?? [])),
    };
  }

  /** Moves the cursor past what the person wrote under the block above, so that it stays beside that block. */
  #atCursor(now: TextBlock): Entry[] {
    const belongsAbove = (block: TextBlock | undefined): boolean =>
      this.#isPersons(block) &&
      (!this.#dropped.has(block) || (depthOf(now) > 0 && depthOf(block) > depthOf(now)));
    let place = this.#cursor ?? 0;
    while (belongsAbove(this.#file.blocks[place])) place++;
    this.#cursor = place;
    const entries = this.#added.get(place) ?? [];
    this.#added.set(place, entries);
    return entries;
  }

  /** A block of the person's that would now cut a list or table of Omi's in two goes below it. */
  #keepListsWhole(entries: Entry[]): Entry[] {
    const result: Entry[] = [];
    let waiting: Entry[] = [];
    let above: Entry | undefined;
    for (const entry of entries) {
      const { now } = entry;
      if (!now && headingIn(entry) === undefined) {
        waiting.push(entry);
        continue;
      }
      const goesOn =
        now && now.section === above?.now?.section && now.markdown.group === above.now.markdown.group;
      const isAsBefore = [...waiting, entry].every((each, n) => this.#follows(each, waiting[n - 1] ?? above));
      const cutting =
        goesOn && !isAsBefore ? waiting.findIndex(({ markdown }) => cuts(markdown, entry.markdown)) : -1;
      for (const fitting of cutting < 0 ? waiting : waiting.slice(0, cutting)) result.push(fitting);
      waiting = cutting < 0 ? [] : waiting.slice(cutting);
      result.push(entry);
      above = entry;
    }
    return result.concat(waiting);
  }

  /** Whether Omi does not give a block, and it opens no new part of the note. */
  #isPersons(block: TextBlock | undefined): block is TextBlock {
    return (
      block !== undefined && !this.#omis.has(block) && !["heading", "rule"].includes(block.markdown.type)
    );
  }

  /** Whether the two stand in the file as they are to stand now. */
  #follows({ mine, isReshaped }: Entry, above: Entry | undefined): boolean {
    const place = above ? this.placeOf(above.mine) + 1 : 0;
    return !isReshaped && !above?.isReshaped && this.placeOf(mine) === place;
  }
}

const depthOf = ({ markdown }: TextBlock): number => markdown.containers.length;

function headingIn({ mine, now }: Entry): string | undefined {
  const block = mine ?? now;
  return block && isHeading(block) ? block.section : undefined;
}

/** Whether a block that stood right above `next` would end the table or one of the lists that `next` goes on in. */
function cuts(block: Block, next: Block): boolean {
  if (next.type === "row") return !continuesTable(next, block);
  const continued = ({ containers, opened }: Block): number => containers.length - opened;
  const lists = next.containers.slice(0, continued(next) + 1);
  const leavesList = lists.some(({ kind }, depth) => block.containers[depth]?.kind !== kind);
  return continued(block) < continued(next) || leavesList;
}

function firstNumber({ containers, opened }: Block): string | undefined {
  const item = opened > 0 ? containers.at(-1) : undefined;
  return isItem(item) && item?.previous?.kind !== item?.kind ? item?.marker.match(/\d+/)?.[0] : undefined;
}
