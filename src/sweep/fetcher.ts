import { listConversations, readConversation } from "../omi/conversations.ts";
import { covers, MAX_PAGE, nextPlace, type Page, type Place, TOP } from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import type { Instant } from "../time/instant.ts";
import type { Target } from "./ledger.ts";
import type { Sweeping } from "./sweep.ts";

export function newestFirst<T extends Target>(targets: T[]): T[] {
  return targets.toSorted((left, right) => right.createdAt - left.createdAt);
}

/** Reads known conversations with their transcripts, as many to a request as a page holds. */
export class Fetcher {
  readonly #sweeping: Sweeping;
  /** Where the last page ended. */
  #place: Place | undefined;
  /** The page size for a range whose answer was too large, down to its start. */
  #narrow: { limit: number; start: Instant } | undefined;

  constructor(sweeping: Sweeping) {
    this.#sweeping = sweeping;
  }

  /**
   * Reads a page from the first of these targets down, and settles at least one of them: it is then in
   * `ledger.fetched`. Returns the rows that this cycle has not had yet, asked for or not.
   */
  async read(targets: Target[]): Promise<Row[]> {
    const { omi, ledger } = this.#sweeping;
    const [first] = targets;
    if (!first) return [];
    const limit = this.#narrow && first.createdAt >= this.#narrow.start ? this.#narrow.limit : MAX_PAGE;
    if (limit <= 1) return this.#readAlone(first);

    const others = this.#othersThan(targets);
    const from = this.#placeOf(first, others);
    const { start, known } = this.#window(targets, others, first, limit);
    const page = await listConversations(omi, {
      start,
      end: from.end,
      offset: from.offset,
      limit,
      transcripts: true,
    });
    if (page === "too large") {
      this.#narrow = { limit: Math.floor(known / 2), start };
      return this.read(targets);
    }

    const rows = ledger.take(page.rows);
    // Only paging headers tell an empty range from a page of hidden rows.
    if (page.rows.length > 0 || page.paging?.truncated === false) this.#pass(from, page, start, targets);
    return targets.some(({ id }) => ledger.fetched.has(id))
      ? rows
      : [...rows, ...(await this.#readAlone(first))];
  }

  /** The known conversations that take up room in a page without being asked for. */
  #othersThan(targets: Target[]): Target[] {
    const ids = new Set(targets.map(({ id }) => id));
    return this.#sweeping.ledger.listed().flatMap(({ fields }) => (ids.has(fields.id) ? [] : [fields]));
  }

  /** Within a run of equal instants, only an offset gets past those that are done. */
  #placeOf({ createdAt: end }: Target, others: Target[]): Place {
    if (this.#place?.end === end) return this.#place;
    const done = others.filter(({ createdAt }) => createdAt === end).length;
    const resuming = !this.#place && done >= this.#sweeping.progress.pageSizes.transcripts;
    return { ...TOP, end, offset: resuming ? done : 0 };
  }

  /** The range ends at the last target that one page can reach, so that little else is downloaded. */
  #window(
    targets: Target[],
    others: Target[],
    first: Target,
    limit: number,
  ): { start: Instant; known: number } {
    const tooLarge = [...this.#sweeping.ledger.wanted.values()].flatMap(({ createdAt, passedOver }) =>
      passedOver && createdAt < first.createdAt ? [createdAt] : [],
    );
    const floor = Math.max(...tooLarge);
    const near = new Set(targets.slice(0, limit).filter(({ createdAt }) => createdAt > floor));
    const oldest = [...near].at(-1)?.createdAt ?? first.createdAt;
    const between = others.filter(({ createdAt }) => createdAt > oldest && createdAt < first.createdAt);
    const page = newestFirst([...near, ...between]).slice(0, limit);
    const last = page.findLastIndex((target) => near.has(target));
    return { start: page[last]?.createdAt ?? first.createdAt, known: last + 1 };
  }

  /** Moves on past a page, and gives up the targets that it would have held. */
  #pass(from: Place, page: Page, start: Instant, targets: Target[]): void {
    const next = nextPlace(from, page, this.#sweeping.wall.now());
    for (const { id, createdAt } of targets) {
      const mayBeSkipped = from.offset > 0 && createdAt === from.end;
      if (createdAt >= start && covers(from, next, createdAt) && !mayBeSkipped)
        this.#sweeping.ledger.giveUp(id);
    }
    this.#place = next ? { ...next, offset: Math.max(next.offset, next.seen.length) } : TOP;
  }

  async #readAlone(target: Target): Promise<Row[]> {
    const { omi, ledger } = this.#sweeping;
    const { id } = target;
    const row = await readConversation(omi, id, { transcripts: true });
    const rows = row && row !== "too large" ? ledger.take([{ ...row, id }]) : [];
    if (row === "too large") {
      this.#narrow = undefined;
      ledger.fetched.add(id);
      const problem =
        "Omi's answer for it is over 128 MiB, so it is passed over. `sync --full` tries it again.";
      ledger.fail({ ...target, problem }, true);
    }
    ledger.giveUp(id);
    return rows;
  }
}
