import type { OmiClient } from "../omi/client.ts";
import { type Trouble, tryListing } from "../omi/conversations.ts";
import {
  covers,
  idsAt,
  MAX_PAGE,
  nextPlace,
  type Page,
  type Place,
  rangeAt,
  SILENT_CAP,
} from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import type { Progress } from "../state/progress.ts";
import type { Clock } from "../time/clock.ts";
import type { Instant } from "../time/instant.ts";
import { type Gap, gapAt, isBehind, isStillThere, mayHide } from "./gaps.ts";
import { Strain } from "./strain.ts";

/** One page without transcripts, and the range that it covers. */
export interface Listed {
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

type Memory = Pick<Progress, "pageSizes" | "slow" | "gaps">;

/** Walks through the conversations, newest first, without their transcripts. Only such a walk can prove an end. */
export class Lister {
  readonly #omi: OmiClient;
  readonly #memory: Memory;
  readonly #wall: Clock;
  readonly #since: Instant;
  readonly #strain: Strain;
  /** Set while the cause of a failed page lies within so many rows of a place. */
  #doubt: { place: Place | undefined; rows: number; limit: number; trouble: Trouble } | undefined;

  constructor(omi: OmiClient, memory: Memory, wall: Clock, since: Instant) {
    this.#omi = omi;
    this.#memory = memory;
    this.#wall = wall;
    this.#since = since;
    this.#strain = new Strain(omi, memory, "reads");
    memory.gaps = memory.gaps.filter(({ end = Infinity }) => end >= since);
  }

  async read(from: Place): Promise<Listed> {
    if (this.#doubt?.place !== from) this.#doubt = undefined;
    let gap = await this.#knownGapAt(from);
    const [floor] = this.#memory.gaps
      .filter((gap): gap is Floor => (gap.end ?? Infinity) < (from.end ?? Infinity))
      .sort((left, right) => right.end - left.end);

    for (;;) {
      const place = gap && !isBehind(from, gap) ? { ...from, offset: gap.past } : from;
      const doubt = this.#doubt;
      const limit = doubt?.limit ?? this.#strain.usualLimit;
      const page = await this.#ask(place, limit, floor);
      if (typeof page !== "string") {
        const listed = this.#listed(place, page, floor, gap);
        this.#strain.worked(doubt);
        this.#pass(limit, listed.next);
        return { ...listed, narrowed: listed.narrowed || doubt !== undefined };
      }

      this.#doubt = {
        place: from,
        rows: limit,
        limit: await this.#strain.failed(page, limit),
        trouble: page,
      };
      if (limit > 1) continue;
      gap = await gapAt(this.#omi, place, page);
      this.#memory.gaps = [...this.#memory.gaps.filter(({ end }) => end !== place.end), gap];
      this.#strain.blame(page);
      this.#doubt = undefined;
      from = { ...from, cursor: undefined };
    }
  }

  /** Asks for so many rows that the walk has not seen. A 500 is believed only when it comes twice. */
  #ask(place: Place, limit: number, floor: Floor | undefined): Promise<Page | Trouble> {
    const range = rangeAt(place);
    const repeated = this.#doubt && !place.cursor ? Math.max(0, place.seen.length - place.offset) : 0;
    const start = floor ? floor.end + (floor.tied ? 1 : 0) : -Infinity;
    const query = {
      ...range,
      ...(start > (range.start ?? -Infinity) && { start, exact: true }),
      limit: Math.min(MAX_PAGE, limit + repeated),
      transcripts: false,
    };
    return tryListing(this.#omi, query, !this.#doubt || limit === 1 ? 1 : 0);
  }

  #listed(place: Place, page: Page, floor: Floor | undefined, gap: Gap | undefined): Listed {
    this.#memory.pageSizes = page.paging ? { reads: MAX_PAGE, transcripts: MAX_PAGE } : SILENT_CAP;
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

  /** The cause of a 500 must lie in what is left of the doubt, so that is halved. */
  #pass(rows: number, next: Place | undefined): void {
    const doubt = this.#doubt;
    const left = (doubt?.rows ?? 0) - rows;
    const limit = doubt?.trouble === "broken" ? Math.ceil(left / 2) : rows;
    this.#doubt =
      doubt && left > 0 && doubt.trouble !== "slow"
        ? { ...doubt, place: next, rows: left, limit }
        : undefined;
  }

  async #knownGapAt(place: Place): Promise<Gap | undefined> {
    const gap = this.#memory.gaps.find(({ end }) => end === place.end);
    if (!gap || isBehind(place, gap) || (await isStillThere(this.#omi, gap))) return gap;
    this.#memory.gaps = this.#memory.gaps.filter((other) => other !== gap);
    return undefined;
  }
}
