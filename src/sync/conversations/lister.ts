import { Failure } from "../../base/failure.ts";
import type { Clock, Instant } from "../../base/time.ts";
import type { OmiClient } from "../../omi/client.ts";
import { type Trouble, tryListing } from "../../omi/conversations.ts";
import * as paging from "../../omi/paging.ts";
import { DEEPEST_ROW, MAX_PAGE, type Page, type Place, SILENT_CAP } from "../../omi/paging.ts";
import type { Row } from "../../omi/rows.ts";
import type { Progress } from "../../state/progress.ts";
import { PageSize } from "./page-size.ts";

/** One page without transcripts, and the range that it covers. */
export interface ListedPage {
  /** Those that the walk had not shown yet. */
  rows: Row[];
  /** Undefined at the end. */
  next: Place | undefined;
  /** Whether the page had room for more. */
  short: boolean;
  /** Whether less than usual was asked for, to keep clear of a bad row. */
  narrowed: boolean;
  /** Whether the walk has now passed all conversations of this instant. */
  covers(instant: Instant): boolean;
  lists(id: string): boolean;
}

/**
 * Some rows make Omi fail every listing that holds them, so their id and date are never seen. Such a row is
 * remembered as a gap: the date of the row before it, and the offset from there that gets past it.
 */
type Gap = Progress["gaps"][number];

/** The next gap, which a page must stop short of. */
type Floor = Gap & { end: Instant };

/** The search for the cause of a failed page, which lies within so many rows of a place. */
type Narrowing = { place: Place | undefined; rows: number; limit: number; trouble: Trouble };

/** Walks through the conversations, newest first, without their transcripts. Only such a walk can prove an end. */
export class Lister {
  readonly #omi: OmiClient;
  readonly #progress: Progress;
  readonly #wall: Clock;
  readonly #since: Instant;
  readonly #pageSize: PageSize;
  #narrowing: Narrowing | undefined;

  constructor(omi: OmiClient, progress: Progress, wall: Clock, since: Instant) {
    this.#omi = omi;
    this.#progress = progress;
    this.#wall = wall;
    this.#since = since;
    this.#pageSize = new PageSize(omi, progress, "reads");
    progress.gaps = progress.gaps.filter(({ end = Infinity }) => end >= since);
  }

  forgetGaps(): void {
    this.#progress.gaps = [];
  }

  async read(from: Place): Promise<ListedPage> {
    if (this.#narrowing?.place !== from) this.#narrowing = undefined;
    let gap = await this.#knownGapAt(from);
    const [floor] = this.#progress.gaps
      .filter((gap): gap is Floor => (gap.end ?? Infinity) < (from.end ?? Infinity))
      .sort((left, right) => right.end - left.end);

    for (;;) {
      const place = gap && !isBehind(from, gap) ? { ...from, offset: gap.past } : from;
      const narrowing = this.#narrowing;
      const limit = narrowing?.limit ?? this.#pageSize.usual;
      const page = await this.#ask(place, limit, floor);
      if (typeof page !== "string") {
        const listed = this.#listed(place, page, floor, gap);
        this.#pageSize.succeeded(narrowing);
        if (narrowing) this.#narrowing = narrowingAfter(narrowing, listed.next);
        return listed;
      }

      const smaller = await this.#pageSize.shrink(page, limit);
      this.#narrowing = { place: from, rows: limit, limit: smaller, trouble: page };
      if (limit > 1) continue;
      gap = await this.#newGapAt(place, page);
      this.#pageSize.restore(page);
      this.#narrowing = undefined;
      from = { ...from, cursor: undefined };
    }
  }

  /** Asks for so many rows that the walk has not seen. The first 500, and one on a single row, is retried once. */
  #ask(place: Place, limit: number, floor: Floor | undefined): Promise<Page | Trouble> {
    const range = paging.rangeAt(place);
    const repeated = this.#narrowing && !place.cursor ? Math.max(0, place.seen.length - place.offset) : 0;
    const start = floor ? floor.end + (floor.tied ? 1 : 0) : -Infinity;
    const aboveGap = start > (range.start ?? -Infinity) && { start, exact: true };
    const query = { ...range, ...aboveGap, limit: Math.min(MAX_PAGE, limit + repeated) };
    return tryListing(this.#omi, query, !this.#narrowing || limit === 1 ? 1 : 0);
  }

  #listed(place: Place, page: Page, floor: Floor | undefined, gap: Gap | undefined): ListedPage {
    this.#progress.pageSizes = page.paging ? { reads: MAX_PAGE, transcripts: MAX_PAGE } : SILENT_CAP;
    let next = paging.nextPlace(place, page, this.#wall.now());
    if (floor && (!next || (next.end ?? Infinity) < floor.end))
      next = {
        end: floor.end,
        offset: 0,
        seen: floor.tied ? floor.seen : paging.idsAt(page.rows, floor.end),
      };
    if ((next?.end ?? Infinity) < this.#since) next = undefined;

    const ids = new Set([...place.seen, ...page.rows.map(({ id }) => id)]);
    const rows = page.rows.filter(({ id }) => !id || !place.seen.includes(id));
    if (gap) gap.below = rows[0]?.createdAt ?? (next ? gap.below : 0);
    return {
      rows,
      next,
      short: page.rows.length < page.size,
      narrowed: this.#narrowing !== undefined || (floor !== undefined && next?.end === floor.end),
      covers: (instant) => paging.covers(place, next, instant) && !(gap && mayHide(gap, instant)),
      lists: (id) => ids.has(id),
    };
  }

  /** The gap at this place, unless Omi has fixed its row. */
  async #knownGapAt(place: Place): Promise<Gap | undefined> {
    const gap = this.#progress.gaps.find(({ end }) => end === place.end);
    if (!gap || isBehind(place, gap)) return gap;
    let row = await rowsAt(this.#omi, gap, Math.min(gap.seen.length, gap.past - 1), 1);
    if (row === "unclear") row = await rowsAt(this.#omi, gap, gap.past - 1, 1);
    if (row === "bad") return gap;
    this.#progress.gaps = this.#progress.gaps.filter((other) => other !== gap);
    return undefined;
  }

  /** Measures and remembers the gap of the bad row that comes next from this place. */
  async #newGapAt(place: Place, trouble: Trouble): Promise<Gap> {
    const { end, seen } = place;
    const past = await offsetPast(this.#omi, place);
    const itsDate = { start: end, end, exact: true, limit: MAX_PAGE };
    const tied = end !== undefined && typeof (await tryListing(this.#omi, itsDate)) === "string";
    const gap = { end, past, seen, tied, trouble };
    this.#progress.gaps = [...this.#progress.gaps.filter((other) => other.end !== end), gap];
    return gap;
  }
}

/** A smaller page worked, so the cause of the failure lies in the rows after it. After a 500, those are halved. */
function narrowingAfter({ rows, limit, trouble }: Narrowing, place?: Place): Narrowing | undefined {
  const left = rows - limit;
  if (left <= 0 || trouble === "slow") return undefined;
  return { place, rows: left, limit: trouble === "broken" ? Math.ceil(left / 2) : limit, trouble };
}

/** Whether a conversation of this instant could be the bad row. */
function mayHide({ end = Infinity, below = end }: Gap, instant: Instant): boolean {
  return instant >= below && instant <= end;
}

/** Whether it lies strictly between the gap's neighbours, so that it can only be a bad row. */
export function liesWithin({ end = Infinity, below = end }: Gap, instant: Instant): boolean {
  return instant > below && instant < end;
}

/** Whether a place at the gap's date is already past the bad row. */
function isBehind({ cursor, offset }: Place, { past }: Gap): boolean {
  return cursor !== undefined || offset >= past;
}

/** The offset just past the bad row, and past any bad rows that follow it directly. */
async function offsetPast(omi: OmiClient, place: Place): Promise<number> {
  const isBad = async (offset: number): Promise<boolean> => (await rowsAt(omi, place, offset, 1)) === "bad";
  let before = await offsetNear(omi, place);
  let past = before + 1;
  for (let steps = 1; await isBad(past); steps++) {
    // The first few are taken one by one, so that no sound row between two bad ones is stepped over.
    [before, past] = [past, past + 2 ** Math.max(0, steps - 5)];
  }
  while (past - before > 1) {
    const middle = Math.floor((before + past) / 2);
    if (await isBad(middle)) before = middle;
    else past = middle;
  }
  return past;
}

/** The offset at which a page of one row fails. Hidden and locked rows may lie before the bad one. */
async function offsetNear(omi: OmiClient, place: Place): Promise<number> {
  let { offset } = place;
  for (let limit = 1, growth = 2; ; ) {
    const rows = await rowsAt(omi, place, offset, limit);
    // Omi has fixed the row meanwhile, so there is nothing to step past.
    if (rows === "sound") return offset - 1;
    if (rows === "unclear") [offset, limit] = [offset + limit, Math.min(MAX_PAGE, limit * growth)];
    else if (limit > 1) [limit, growth] = [Math.floor(limit / 2), 1];
    else return offset;
  }
}

/** Whether these rows are "sound", "bad" or "unclear": a page with no new row, as locked and hidden rows give. */
async function rowsAt(omi: OmiClient, { end, seen }: Place | Gap, offset: number, limit: number) {
  if (offset + MAX_PAGE > DEEPEST_ROW)
    throw new Failure(
      "failed",
      "Omi fails on every page from one conversation on, so older ones cannot be listed. It is tried again.",
    );
  const page = await tryListing(omi, { end, offset, limit });
  if (typeof page === "string") return "bad";
  const showsMore = page.rows.some(({ id = "" }) => !seen.includes(id));
  return showsMore || page.paging?.hasMore === false ? "sound" : "unclear";
}
