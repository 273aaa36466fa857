import type { Clock } from "../../base/time/clock.ts";
import type { Instant } from "../../base/time/instant.ts";
import type { OmiClient } from "../../omi/client.ts";
import { type Trouble, tryListing } from "../../omi/conversations.ts";
import {
  covers,
  idsAt,
  MAX_PAGE,
  nextPlace,
  type Page,
  type Place,
  rangeAt,
  SILENT_CAP,
} from "../../omi/paging.ts";
import type { Row } from "../../omi/rows.ts";
import type { Progress } from "../../state/progress.ts";
import { type Gap, gapAt, isBehind, isStillThere, mayHide } from "./gaps.ts";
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

/** The next gap, which a page must stop short of. */
type Floor = Gap & { end: Instant };

/** Walks through the conversations, newest first, without their transcripts. Only such a walk can prove an end. */
export class Lister {
  readonly #omi: OmiClient;
  readonly #progress: Progress;
  readonly #wall: Clock;
  readonly #since: Instant;
  readonly #pageSize: PageSize;
  /** Set while the cause of a failed page lies within so many rows of a place. */
  #narrowing: { place: Place | undefined; rows: number; limit: number; trouble: Trouble } | undefined;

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
        this.#advance(limit, listed.next);
        return { ...listed, narrowed: listed.narrowed || narrowing !== undefined };
      }

      this.#narrowing = {
        place: from,
        rows: limit,
        limit: await this.#pageSize.shrink(page, limit),
        trouble: page,
      };
      if (limit > 1) continue;
      gap = await gapAt(this.#omi, place, page);
      this.#progress.gaps = [...this.#progress.gaps.filter(({ end }) => end !== place.end), gap];
      this.#pageSize.restore(page);
      this.#narrowing = undefined;
      from = { ...from, cursor: undefined };
    }
  }

  /** Asks for so many rows that the walk has not seen. The first 500, and one on a single row, is retried once. */
  #ask(place: Place, limit: number, floor: Floor | undefined): Promise<Page | Trouble> {
    const range = rangeAt(place);
    const repeated = this.#narrowing && !place.cursor ? Math.max(0, place.seen.length - place.offset) : 0;
    const start = floor ? floor.end + (floor.tied ? 1 : 0) : -Infinity;
    const query = {
      ...range,
      ...(start > (range.start ?? -Infinity) && { start, exact: true }),
      limit: Math.min(MAX_PAGE, limit + repeated),
      transcripts: false,
    };
    return tryListing(this.#omi, query, !this.#narrowing || limit === 1 ? 1 : 0);
  }

  #listed(place: Place, page: Page, floor: Floor | undefined, gap: Gap | undefined): ListedPage {
    this.#progress.pageSizes = page.paging ? { reads: MAX_PAGE, transcripts: MAX_PAGE } : SILENT_CAP;
    let next = nextPlace(place, page, this.#wall.now());
    if (floor && (!next || (next.end ?? Infinity) < floor.end))
      next = { end: floor.end, offset: 0, seen: floor.tied ? floor.seen : idsAt(page.rows, floor.end) };
    if ((next?.end ?? Infinity) < this.#since) next = undefined;

    const ids = new Set([...place.seen, ...page.rows.map(({ id }) => id)]);
    const rows = page.rows.filter(({ id }) => !id || !place.seen.includes(id));
    if (gap) gap.below = rows[0]?.createdAt ?? (next ? gap.below : 0);
    return {
      rows,
      next,
      short: page.rows.length < page.size,
      narrowed: floor !== undefined && next?.end === floor.end,
      covers: (instant) => covers(place, next, instant) && !(gap && mayHide(gap, instant)),
      lists: (id) => ids.has(id),
    };
  }

  /** A smaller page worked, so the cause of the failure lies in the rows after it. After a 500, those are halved. */
  #advance(rows: number, next: Place | undefined): void {
    const narrowing = this.#narrowing;
    const left = (narrowing?.rows ?? 0) - rows;
    const limit = narrowing?.trouble === "broken" ? Math.ceil(left / 2) : rows;
    this.#narrowing =
      narrowing && left > 0 && narrowing.trouble !== "slow"
        ? { ...narrowing, place: next, rows: left, limit }
        : undefined;
  }

  async #knownGapAt(place: Place): Promise<Gap | undefined> {
    const gap = this.#progress.gaps.find(({ end }) => end === place.end);
    if (!gap || isBehind(place, gap) || (await isStillThere(this.#omi, gap))) return gap;
    this.#progress.gaps = this.#progress.gaps.filter((other) => other !== gap);
    return undefined;
  }
}
