import { groupBy } from "../../base/group-by.ts";
import type { Span } from "../fingerprint.ts";
import { type Line, piece, type TextLine, WHAT } from "./line.ts";
import { findIn } from "./match.ts";
import { Words } from "./words.ts";

/** Words to search before giving up, which takes thousands of edits in a transcript that is all new. */
const MAX_SEARCH = 1e8;

/** Where Omi's new lines repeat a line that the person removed or edited. */
export interface Withheld {
  /** What a new line says around those words: before the first of them, and after. */
  around: Map<TextLine, [before: string, after: string]>;
  /** The old lines that were found. */
  repeated: Set<Line>;
  /** Those of them that Omi has joined with a line that the person kept, whose words must not go with them. */
  joined: Set<Line>;
}

/** Omi splits, joins and lengthens turns. That must not bring back what the person took out of the old ones. */
export function findWithheld(
  base: Line[],
  draft: TextLine[],
  inDraft: Map<Line, TextLine>,
  inFile: Map<Line, TextLine>,
): Withheld {
  const kept = new Map([...inDraft].filter(([was, now]) => was.key === now.key));
  const unchanged = new Set(kept.values());
  const olds = changedAfter(base, (was) => kept.get(was));
  const withheld: Withheld = { around: new Map(), repeated: new Set(), joined: new Set() };

  for (const [anchor, news] of changedAfter(draft, (now) => (unchanged.has(now) ? now : undefined))) {
    const stretch = olds.get(anchor) ?? [];
    const hidden = stretch.filter((was) => {
      const line = inFile.get(was);
      return !line || (line.key !== was.key && !findIn(line, piece(was, WHAT)));
    });
    if (hidden.length === 0) continue;
    const words = new Words(news.map(said).join(" "));
    const hasLostOne = stretch.some((was) => inFile.has(was) && !inDraft.has(was));
    const cuts: Span[] = [];
    for (const was of hidden.slice(0, MAX_SEARCH / words.count)) {
      const span = words.find(piece(was, WHAT), cuts.at(-1)?.end);
      if (!span) continue;
      cuts.push(span);
      withheld.repeated.add(was);
      if (hasLostOne) withheld.joined.add(was);
    }
    let offset = 0;
    for (const now of news) {
      const [before = "", ...after] = without(said(now), offset, cuts);
      if (after.length > 0) withheld.around.set(now, [before, after.filter(Boolean).join(" ")]);
      offset += said(now).length + 1;
    }
  }
  return withheld;
}

const said = (line: TextLine): string => line.texts[WHAT] ?? "";

/** The turns and prose that changed, by the unchanged line that they follow. */
function changedAfter<T extends Line>(
  lines: T[],
  unchanged: (line: T) => TextLine | undefined,
): Map<TextLine | undefined, T[]> {
  let anchor: TextLine | undefined;
  const anchors = new Map<T, TextLine | undefined>();
  for (const line of lines) {
    anchor = unchanged(line) ?? anchor;
    if (!unchanged(line) && (line.kind === "turn" || line.kind === "prose")) anchors.set(line, anchor);
  }
  return groupBy([...anchors.keys()], (line) => anchors.get(line));
}

/** The fragments that the cuts leave of a text that begins at `offset`. */
function without(text: string, offset: number, cuts: Span[]): string[] {
  const within = cuts.filter(({ start, end }) => end > offset && start < offset + text.length);
  return [0, ...within.map(({ end }) => end - offset)].map((from, index) =>
    text.slice(from, Math.max(0, (within[index]?.start ?? Infinity) - offset)).trim(),
  );
}
