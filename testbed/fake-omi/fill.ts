import { Row } from "./row.ts";
import type { Place } from "./shelf.ts";

/** All count stored rows, hidden ones too, but for `size`. */
export interface Bounds {
  offset: number;
  size: number;
  mostHidden: number;
  mostScanned: number;
  truncateAt: number;
}

export interface Filled {
  /** With the locked ones, which are dropped later. */
  rows: Row[];
  last?: Place;
  /** Why the page ends. */
  stop: "end" | "full" | "gave up" | "truncated";
}

/** Fills one page from the stored rows, stepping over hidden ones for as long as Omi would. */
export function fill(stored: Iterable<Place>, bounds: Bounds): Filled {
  const rows: Row[] = [];
  let last: Place | undefined;
  let position = 0;
  for (const place of stored) {
    const scanned = position - bounds.offset;
    if (rows.length === bounds.size) return { rows, last, stop: "full" };
    if (position >= bounds.truncateAt) return { rows, last, stop: "truncated" };
    if (scanned - rows.length >= bounds.mostHidden || scanned >= bounds.mostScanned)
      return { rows, last, stop: "gave up" };
    if (scanned >= 0 && place instanceof Row) rows.push(place);
    last = place;
    position++;
  }
  return { rows, last, stop: "end" };
}
