import type { OmiClient } from "../omi/client.ts";
import { listConversations } from "../omi/conversations.ts";
import { covers, MAX_PAGE, nextPlace, type Page, type Place, rangeAt, SILENT_CAP } from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import type { Progress } from "../state/progress.ts";
import type { Clock } from "../time/clock.ts";
import type { Instant } from "../time/instant.ts";

/** One page without transcripts, and the range that it covers. */
export interface Listed {
  /** Those that the walk had not shown yet. */
  rows: Row[];
  /** Undefined at the end. */
  next: Place | undefined;
  /** Whether the page had room for more. */
  short: boolean;
  /** Whether the walk has now passed all conversations of this instant. */
  covers(instant: Instant): boolean;
  lists(id: string): boolean;
}

/** Walks through the conversations, newest first, without their transcripts. */
export class Lister {
  readonly #omi: OmiClient;
  readonly #progress: Pick<Progress, "pageSizes">;
  readonly #wall: Clock;
  readonly #since: Instant;

  constructor(omi: OmiClient, progress: Pick<Progress, "pageSizes">, wall: Clock, since: Instant) {
    this.#since = since;
    this.#omi = omi;
    this.#progress = progress;
    this.#wall = wall;
  }

  async read(place: Place): Promise<Listed> {
    const page = await this.#page(place, MAX_PAGE);
    this.#progress.pageSizes = page.paging ? { reads: MAX_PAGE, transcripts: MAX_PAGE } : SILENT_CAP;
    const onward = nextPlace(place, page, this.#wall.now());
    const next = (onward?.end ?? Infinity) < this.#since ? undefined : onward;
    const ids = new Set([...place.seen, ...page.rows.map(({ id }) => id)]);
    return {
      rows: page.rows.filter(({ id }) => !id || !place.seen.includes(id)),
      next,
      short: page.rows.length < page.size,
      covers: (instant) => covers(place, next, instant),
      lists: (id) => ids.has(id),
    };
  }

  async #page(place: Place, limit: number): Promise<Page> {
    const page = await listConversations(this.#omi, { ...rangeAt(place), limit, transcripts: false });
    if (page !== "too large") return page;
    if (limit > 1) return this.#page(place, Math.floor(limit / 2));
    const problem = "Omi's answer for it is over 128 MiB even without its transcript, so it is passed over.";
    return { rows: [{ problem }], size: 1, paging: { hasMore: true, truncated: false } };
  }
}
