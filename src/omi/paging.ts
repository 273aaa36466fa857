import { Failure } from "../base/failure.ts";
import { DAY, fromMillis, type Instant } from "../base/time.ts";
import type { Row } from "./rows.ts";

export const MAX_PAGE = 200;
/** Omi may refuse a larger offset plus limit. */
export const DEEPEST_ROW = 1500;
/** Where the older dialect, which has no paging headers, silently cuts a page. */
export const SILENT_CAP = { reads: 100, transcripts: 25 };
/** The older dialect never says that a list has ended, so this many empty places in a row are taken for its end. */
const LOCKED_ROWS = 200;
const FIRST_SPAN = fromMillis(32 * DAY);

/** Omi's mark of where a page ended. It holds only for the range that it was given for. */
export interface Cursor {
  token: string;
  start: Instant;
}

export interface Query {
  start?: Instant;
  /** Whether a row just before `start` must stay out. */
  exact?: boolean;
  cursor?: Cursor;
  end?: Instant;
  offset?: number;
  limit: number;
  transcripts?: boolean;
}

export interface Page {
  rows: Row[];
  /** How many rows a page holds before Omi drops the locked and invalid ones. */
  size: number;
  /** Absent in the older dialect. */
  paging?: { hasMore: boolean; nextOffset?: number; cursor?: Cursor; truncated: boolean };
}

/** Where a walk through the conversations, newest first, stands. All that is newer than `end` is done. */
export interface Place {
  end?: Instant;
  offset: number;
  /** The rows at exactly `end` that have been seen. Date bounds are inclusive, so they come again. */
  seen: string[];
  /** How far back from `end` to ask, while Omi cuts deep pages short. */
  span?: number;
  /** Leads on through hidden rows, and takes the place of the offset. */
  cursor?: Cursor;
}

export const TOP: Place = { offset: 0, seen: [] };

export function isTop({ end, offset, cursor }: Place): boolean {
  return end === undefined && offset === 0 && !cursor;
}

export function rangeAt({ end, offset, span, cursor }: Place): Omit<Query, "limit"> {
  return { end, offset, cursor, start: end !== undefined && span !== undefined ? end - span : undefined };
}

/**
 * The place after this page, or undefined at the end. A date does not shift when a row comes or goes, so
 * a cursor or an offset is used only where a page gives no older date to go on from.
 */
export function nextPlace(place: Place, { rows, size, paging }: Page, now: number): Place | undefined {
  const { start } = rangeAt(place);
  if (paging && !paging.hasMore && !paging.truncated)
    return start === undefined ? undefined : { ...TOP, end: start - 1 };

  const oldest = oldestOf(rows);
  if (oldest !== undefined && oldest < (place.end ?? Infinity))
    return { end: oldest, offset: 0, seen: idsAt(rows, oldest) };

  const seen = [...new Set([...place.seen, ...idsAt(rows, place.end)])];
  const cursor = paging?.cursor;
  if (cursor && cursor.token !== place.cursor?.token) return { ...place, seen, cursor };
  const offset = paging?.nextOffset ?? place.offset + (paging?.truncated ? rows.length : size);
  if (!paging && rows.length === 0 && offset - seen.length > LOCKED_ROWS) return undefined;
  if (offset > place.offset) return { ...place, offset, seen, cursor: undefined };

  // Omi truncated a deep page to nothing. Split the date range until no slice needs a deep offset.
  const span = Math.floor(place.span === undefined ? FIRST_SPAN : place.span / 4);
  if (span === 0)
    throw new Failure(
      "failed",
      "Omi cuts every page short at one instant, so older conversations cannot be listed. It is tried again.",
    );
  return { end: place.end ?? fromMillis(now + DAY), offset: 0, seen, span };
}

/** Whether the step from one place to the next has passed all conversations of this instant. */
export function covers(from: Place, to: Place | undefined, instant: Instant): boolean {
  return instant <= (from.end ?? Infinity) && (to === undefined || instant > (to.end ?? Infinity));
}

export function oldestOf(rows: Row[]): Instant | undefined {
  return rows.findLast((row) => row.createdAt !== undefined)?.createdAt;
}

export function idsAt(rows: Row[], instant: Instant | undefined): string[] {
  return rows.flatMap(({ id, createdAt }) => (id && createdAt === instant ? [id] : []));
}
