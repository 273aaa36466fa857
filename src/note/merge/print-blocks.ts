import { type Block, type Container, isItem } from "../blocks.ts";

/** A block in its place, with what its two sources say about that place. */
export interface Placed {
  block: Block;
  /** The blank lines above it in the file, if it still follows the same block. */
  gapInFile?: string;
  /** Whether Omi has a blank line above it, if it follows the same block as in Omi's text. */
  spacedInOmi?: boolean;
  /** Its number, if it begins a numbered list in Omi's text. */
  number?: string;
}

/** A container as it was printed. */
interface Open {
  container: Container;
  marker: string;
}

/**
 * Prints blocks from two texts as one. A block keeps its bytes while its surroundings allow that. Otherwise it takes
 * the bullet and indent of its new neighbours, since another bullet would begin another list.
 */
export function printBlocks(blocks: Placed[]): string {
  const printed: string[] = [];
  let open: Open[] = [];
  let above: Block | undefined;

  function print(placed: Placed): void {
    const { block, gapInFile } = placed;
    const { continued, opened } = nest(placed, open);
    const isRow = continuesTable(block, above);
    const isSibling =
      isItem(opened[0]?.container) && opened[0]?.container.kind === open[continued.length]?.container.kind;
    const isSpaced = !isRow && spacing(placed, isSibling || continued.length > 0);
    const source = fitsSource(block, continued, opened) ? block.source : undefined;

    if (gapInFile !== undefined && isSpaced === (gapInFile !== "") && source !== undefined)
      printed.push(gapInFile);
    else if (isSpaced) printed.push(`${indentOf(continued).trimEnd()}\n`);
    open = [...continued, ...opened];
    const lead = indentOf(continued) + opened.map(({ marker }) => marker).join("");
    printed.push(source ?? lead + block.text.replace(/\n(?=.)/g, `\n${indentOf(open)}`), "\n");
    above = block;
  }

  for (const placed of blocks) {
    const { header } = placed.block;
    // A row that has lost its table gets its header back. In a narrower table, editors would drop its last cells.
    if (header && !continuesTable(placed.block, above)) print({ block: header });
    print(placed);
  }
  return printed.slice(0, -1).join("");
}

export function continuesTable(block: Block, above: Block | undefined): boolean {
  return block.type === "row" && block.cells?.length === above?.cells?.length;
}

/** Which of the open containers a block goes on in, and which it begins. An item that is gone is skipped. */
function nest({ block, number }: Placed, open: Open[]): { continued: Open[]; opened: Open[] } {
  const [continued, opened]: [Open[], Open[]] = [[], []];
  for (const [depth, container] of block.containers.entries()) {
    const isNew = depth >= block.containers.length - block.opened;
    const above = opened.length === 0 ? open[continued.length] : undefined;
    if (!isNew && above && isItem(above.container) === isItem(container)) continued.push(above);
    else if (isNew || !isItem(container))
      opened.push({ container, marker: markerOf(container, above, number) });
  }
  return { continued, opened };
}

function markerOf({ kind, marker, previous }: Container, above?: Open, number?: string): string {
  const isUndisturbed = above?.container === previous && above?.marker === previous?.marker;
  if (above?.container.kind === kind)
    return isUndisturbed ? marker : above.marker.replace(/\d+/, (before) => `${Number(before) + 1}`);
  const first = number ?? (previous?.kind === kind ? "1" : "$&");
  return (isUndisturbed ? marker : marker.trimStart()).replace(/\d+/, first);
}

/** Inside a list a blank line changes how all of it renders, so there Omi's spacing goes before the file's. */
function spacing({ block, gapInFile, spacedInOmi }: Placed, isInside: boolean): boolean {
  const spacedInFile = gapInFile === undefined ? undefined : gapInFile !== "";
  // Right under a paragraph, a rule would make a heading of it, and indented code would be more of its text.
  if (!isInside)
    return spacedInFile ?? (block.type === "rule" || block.type === "code" || (spacedInOmi ?? true));
  const item = block.containers.at(-block.opened);
  const isTight = block.opened > 0 && isItem(item) && (block.gap === "" || !item?.previous);
  return spacedInOmi ?? spacedInFile ?? !isTight;
}

function fitsSource({ containers, opened: count }: Block, continued: Open[], opened: Open[]): boolean {
  return (
    opened.length === count &&
    continued.length + count === containers.length &&
    continued.every(({ marker }, depth) => marker.length === containers[depth]?.marker.length) &&
    opened.every(({ container, marker }) => marker === container.marker)
  );
}

/** What further lines inside these containers begin with: a quotation's mark, and spaces for an item. */
const indentOf = (open: Open[]): string => open.map(({ marker }) => marker.replace(/[^>]/g, " ")).join("");
