import { Failure } from "../base/failure.ts";
import type { OmiClient } from "../omi/client.ts";
import { listConversations, type Trouble } from "../omi/conversations.ts";
import { MAX_PAGE } from "../omi/paging.ts";
import type { Progress } from "../state/progress.ts";
import { HOUR } from "../time/clock.ts";

type Bucket = keyof Progress["pageSizes"];

/** How long a page size that worked is kept to, before a whole page is tried again. */
const REMEMBERED_FOR = 6 * HOUR;
/** Failed answers in a row, past which it is Omi that fails and not some of its rows. */
const PATIENCE: Record<Trouble, number> = { "too large": 7, slow: 20, broken: 30 };

/** The most rows that Omi has lately managed to send in time. */
export function limitOf({ slow }: Pick<Progress, "slow">, bucket: Bucket, now: number): number {
  const remembered = slow[bucket];
  return remembered && now < remembered.until ? remembered.limit : MAX_PAGE;
}

/** How Omi is coping with one kind of page: tells a bad page from a bad day, and says how much less to ask for. */
export class Strain {
  readonly #omi: OmiClient;
  readonly #progress: Pick<Progress, "slow">;
  readonly #bucket: Bucket;
  #failuresInARow = 0;
  #knownToBeUp = false;

  constructor(omi: OmiClient, progress: Pick<Progress, "slow">, bucket: Bucket) {
    this.#omi = omi;
    this.#progress = progress;
    this.#bucket = bucket;
  }

  get usualLimit(): number {
    return limitOf(this.#progress, this.#bucket, this.#omi.clock.now());
  }

  /** Takes the failure of a page of so many rows, and returns how many to ask for next. Throws if Omi is down. */
  async failed(trouble: Trouble, rows: number): Promise<number> {
    if (++this.#failuresInARow >= PATIENCE[trouble])
      throw new Failure(
        "failed",
        "Omi fails on every page of conversations, however small. Nothing was deleted, and the next sync tries again.",
      );
    if (this.#failuresInARow > 1 && !this.#knownToBeUp) {
      // No row can be to blame for the failure of a range that holds none.
      await listConversations(this.#omi, {
        end: 0,
        offset: 0,
        limit: 1,
        transcripts: this.#bucket === "transcripts",
      });
      this.#knownToBeUp = true;
    }
    // Each answer that is too large costs 128 MiB, so those are given fewer steps.
    return Math.max(1, Math.floor(rows / (trouble === "too large" && this.#failuresInARow > 1 ? 8 : 2)));
  }

  /** `narrowed` is what made this page smaller, if anything did. */
  worked(narrowed?: { trouble: Trouble; limit: number }): void {
    this.#failuresInARow = 0;
    if (narrowed?.trouble !== "slow") return;
    this.#progress.slow[this.#bucket] = {
      limit: narrowed.limit,
      until: this.#omi.clock.now() + REMEMBERED_FOR,
    };
  }

  /** One row has turned out to be the cause, so the size of the pages was not. */
  blame(trouble: Trouble): void {
    if (trouble === "slow") this.#progress.slow[this.#bucket] = undefined;
  }
}
