import { Failure } from "../../base/failure.ts";
import { HOUR } from "../../base/time.ts";
import type { Bucket } from "../../omi/allowance.ts";
import type { OmiClient } from "../../omi/client.ts";
import { listConversations, type Trouble } from "../../omi/conversations.ts";
import { MAX_PAGE } from "../../omi/paging.ts";
import type { Progress } from "../../state/progress.ts";

/** How long a page size that worked is kept to, before a whole page is tried again. */
const REMEMBERED_FOR = 6 * HOUR;
/** After this many failed pages in a row, Omi itself is taken to be failing. */
const MAX_FAILURES: Record<Trouble, number> = { "too large": 7, slow: 20, broken: 30 };

/** The most rows that Omi has lately managed to send in time. */
export function pageLimit({ slow }: Progress, bucket: Bucket, now: number): number {
  const remembered = slow[bucket];
  return remembered && now < remembered.until ? remembered.limit : MAX_PAGE;
}

/** How many rows to ask for in one kind of page. Shrinks after a failure, and throws when Omi itself is down. */
export class PageSize {
  readonly #omi: OmiClient;
  readonly #progress: Progress;
  readonly #bucket: Bucket;
  #failuresInARow = 0;
  #knownToBeUp = false;

  constructor(omi: OmiClient, progress: Progress, bucket: Bucket) {
    this.#omi = omi;
    this.#progress = progress;
    this.#bucket = bucket;
  }

  get usual(): number {
    return pageLimit(this.#progress, this.#bucket, this.#omi.clock.now());
  }

  /** Takes the failure of a page of so many rows, and returns how many to ask for next. Throws if Omi is down. */
  async shrink(trouble: Trouble, rows: number): Promise<number> {
    if (++this.#failuresInARow >= MAX_FAILURES[trouble])
      throw new Failure(
        "failed",
        "Omi fails on every page of conversations, however small. Nothing was deleted, and the next sync tries again.",
      );
    if (this.#failuresInARow > 1 && !this.#knownToBeUp) {
      // Throws if Omi fails even on a range with no rows.
      await listConversations(this.#omi, { end: 0, limit: 1, transcripts: this.#bucket === "transcripts" });
      this.#knownToBeUp = true;
    }
    // Each answer that is too large costs 128 MiB, so those are given fewer steps.
    return Math.max(1, Math.floor(rows / (trouble === "too large" && this.#failuresInARow > 1 ? 8 : 2)));
  }

  /** A page has arrived. `narrowed` is the failure that made it smaller, if any. */
  succeeded(narrowed?: { trouble: Trouble; limit: number }): void {
    this.#failuresInARow = 0;
    const until = this.#omi.clock.now() + REMEMBERED_FOR;
    if (narrowed?.trouble === "slow") this.#progress.slow[this.#bucket] = { limit: narrowed.limit, until };
  }

  /** One row has turned out to be the cause, so pages need not stay small. */
  restore(trouble: Trouble): void {
    if (trouble === "slow") this.#progress.slow[this.#bucket] = undefined;
  }
}
