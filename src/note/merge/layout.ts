import { type BodyLines, BULLET, type Line, type TextLine } from "./line.ts";
import { isHeading } from "./match.ts";

interface Entry {
  text: string;
  /** The line of the file, of Omi's draft and of its last version that this is, if any. */
  line?: TextLine;
  now?: TextLine;
  was?: Line;
}

const OPENS_A_PART = /^(#{1,6} |[-*_]{3,}\s*$)/;
const FENCE = /^\s*(```|~~~)/;
const INDENTED = /^\s/;

/** Where the lines of a merged body go. The file's stay in their places, and Omi's are put in at a cursor. */
export class Layout {
  readonly #file: BodyLines;
  readonly #omis: Set<TextLine>;
  readonly #kept: (Entry | undefined)[];
  /** What goes above each line of the file, or under the last. */
  readonly #added = new Map<number, Entry[]>();
  readonly #droppedHeadings = new Set<TextLine | undefined>();
  #cursor: number | undefined;

  constructor(file: BodyLines, omis: TextLine[]) {
    this.#file = file;
    this.#omis = new Set(omis);
    this.#kept = file.lines.map((line) => ({ text: line.text, line }));
  }

  /** A heading goes only if nothing is left under it. */
  drop(line: TextLine): void {
    if (isHeading(line)) this.#droppedHeadings.add(line);
    else this.#kept[line.number] = undefined;
  }

  rewrite(line: TextLine, entry: Entry): void {
    this.#kept[line.number] = { ...entry, line };
  }

  /** Goes to the first of a section's lines. A new section, which has none, comes after the one before it. */
  beginSection([first, ...others]: TextLine[]): void {
    const { lines } = this.#file;
    if (first) {
      const below = others.filter(({ section }) => section === first.section);
      const top = below.reduce(
        (top, { number }) => Math.min(top, number),
        isHeading(first) ? Infinity : first.number,
      );
      this.#cursor = top === Infinity ? first.number + 1 : top;
      return;
    }
    const firstOfOmis = lines.find((line) => this.#omis.has(line))?.number ?? lines.length;
    const heading =
      this.#cursor === undefined
        ? lines.findLast(
            (line) => isHeading(line) && line.number <= firstOfOmis && firstOfOmis < lines.length,
          )
        : lines.slice(this.#cursor).find(isHeading);
    this.#cursor = heading?.number ?? lines.length;
  }

  goBelow(line: TextLine | undefined): void {
    if (line) this.#cursor = line.number + 1;
  }

  add(now: TextLine, text: string): void {
    const place = this.#place(now);
    // Another bullet than its neighbour's would begin another list.
    const at = this.#cursor ?? 0;
    const neighbour = [at - 1, at]
      .map((n) => this.#file.lines[n])
      .find((line) => line?.marker === now.marker);
    const bullet = /[*+]/.exec(neighbour?.lead ?? "")?.[0];
    place.push({ text: bullet ? text.replace(/[-*+]/, bullet) : text, now });
  }

  /** Brings a line to the cursor, with what the person wrote right under it. */
  move(line: TextLine, now: TextLine): void {
    const place = this.#place(now);
    let next: TextLine | undefined = line;
    do {
      const entry = this.#kept[next.number];
      if (entry) place.push(entry);
      this.#kept[next.number] = undefined;
      next = this.#file.lines[next.number + 1];
    } while (next && !this.#omis.has(next) && !isHeading(next) && isAttached(next));
  }

  print(draft: TextLine[]): { text: string; headed: Set<string> } {
    const { lines, end } = this.#file;
    const opens = (entry: Entry): boolean => (entry.line ?? entry.now)?.kind === "heading";
    const entries = [...this.#kept, undefined]
      .flatMap((entry, number) => [...(this.#added.get(number) ?? []), ...(entry ? [entry] : [])])
      .filter(({ line }, index, all) => {
        const next = all[index + 1];
        return !this.#droppedHeadings.has(line) || (next && !opens(next));
      });
    const above = new Map(draft.map((now, index) => [now, draft[index - 1]]));
    const text = entries
      .map((entry, index) => gapBetween(entries[index - 1], entry, above) + entry.text)
      .join("\n");
    return {
      text: text + (entries.at(-1)?.line === lines.at(-1) && lines.length > 0 ? end : "\n"),
      headed: new Set(entries.filter(opens).map(({ line, now }) => (line ?? now)?.section ?? "")),
    };
  }

  /** Past what the person wrote under the line above, so that it stays beside that line. */
  #place(now: TextLine): Entry[] {
    let at = this.#cursor ?? 0;
    let inFence = false;
    for (let line = this.#file.lines[at]; line && now.kind !== "detail"; line = this.#file.lines[++at]) {
      if (isHeading(line)) break;
      const belongsAbove = this.#omis.has(line)
        ? now.kind === "item" && INDENTED.test(line.text)
        : inFence || (!OPENS_A_PART.test(line.text) && (now.spaced || isAttached(line)));
      if (!belongsAbove) break;
      if (FENCE.test(line.text)) inFence = !inFence;
    }
    this.#cursor = at;
    const place = this.#added.get(at) ?? [];
    this.#added.set(at, place);
    return place;
  }
}

function isAttached({ spaced, text }: TextLine): boolean {
  return !spaced || INDENTED.test(text);
}

/** The blank lines of the file or of Omi where the two lines were neighbours there. Else a list stays one list. */
function gapBetween(
  upper: Entry | undefined,
  { text, line, now, was }: Entry,
  above: Map<TextLine, TextLine | undefined>,
): string {
  const inDraft = now && upper?.now && above.get(now) === upper.now;
  const inFile = line && line.number === (upper ? (upper.line?.number ?? Number.NaN) + 1 : 0);
  if (inFile && !(inDraft && was && was.spaced !== now.spaced)) return line.gap;
  if (inDraft) return now.gap;
  const inList = (text: string): boolean => BULLET.test(text) || /^[\s|]/.test(text);
  return upper && inList(upper.text) && inList(text) && !(line?.spaced && !now) ? "" : "\n";
}
