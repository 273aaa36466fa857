import { listConversations, readConversation } from "../omi/conversations.ts";
import { covers, MAX_PAGE, nextPlace, type Page, type Place, TOP } from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import type { Instant } from "../time/instant.ts";
import { fail } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { listedNotes, markUnlisted } from "./tracked.ts";

/** A conversation that a listing has shown us. */
export interface Target {
  id: string;
  createdAt: Instant;
}

export function newestFirst<T extends Target>(targets: T[]): T[] {
  return targets.toSorted((left, right) => right.createdAt - left.createdAt);
}

/** Reads known conversations with their transcripts, as many to a request as a page holds. */
export class Fetcher {
  readonly #cycle: Cycle;
  /** Where the last page ended. */
  #place: Place | undefined;
  /** The page size for a range whose answer was too large, down to its start. */
  #narrow: { limit: number; start: Instant } | undefined;

  constructor(cycle: Cycle) {
    this.#cycle = cycle;
  }

  /**
   * Reads a page from the first of these targets down, and settles at least one of them: it is then in
   * `cycle.fetched`. Returns the rows that this cycle has not had yet, asked for or not.
   */
  async read(targets: Target[]): Promise<Row[]> {
    const { omi, fetched } = this.#cycle;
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

    const rows = this.#take(page.rows);
    // Only paging headers tell an empty range from a page of hidden rows.
    if (page.rows.length > 0 || page.paging?.truncated === false) this.#pass(from, page, start, targets);
    return targets.some(({ id }) => fetched.has(id)) ? rows : [...rows, ...(await this.#readAlone(first))];
  }

  /** The known conversations that take up room in a page without being asked for. */
  #othersThan(targets: Target[]): Target[] {
    const ids = new Set(targets.map(({ id }) => id));
    return listedNotes(this.#cycle.index).flatMap(({ fields }) => (ids.has(fields.id) ? [] : [fields]));
  }

  /** Within a run of equal instants, only an offset gets past those that are done. */
  #placeOf({ createdAt: end }: Target, others: Target[]): Place {
    if (this.#place?.end === end) return this.#place;
    const done = others.filter(({ createdAt }) => createdAt === end).length;
    const resuming = !this.#place && done >= this.#cycle.progress.pageSizes.transcripts;
    return { ...TOP, end, offset: resuming ? done : 0 };
  }

  /** The range ends at the last target that one page can reach, so that little else is downloaded. */
  #window(
    targets: Target[],
    others: Target[],
    first: Target,
    limit: number,
  ): { start: Instant; known: number } {
    const tooLarge = [...this.#cycle.index.wanted.values()].flatMap(({ createdAt, passedOver }) =>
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
    const next = nextPlace(from, page, this.#cycle.wall.now());
    for (const { id, createdAt } of targets) {
      const mayBeSkipped = from.offset > 0 && createdAt === from.end;
      if (createdAt >= start && covers(from, next, createdAt) && !mayBeSkipped) this.#giveUp(id);
    }
    this.#place = next ? { ...next, offset: Math.max(next.offset, next.seen.length) } : TOP;
  }

  async #readAlone({ id, createdAt }: Target): Promise<Row[]> {
    const { omi, index, fetched } = this.#cycle;
    const row = await readConversation(omi, id, { transcripts: true });
    if (row !== "too large") {
      const rows = row ? this.#take([{ ...row, id }]) : [];
      this.#giveUp(id);
      return rows;
    }
    this.#narrow = undefined;
    fetched.add(id);
    index.wanted.set(id, { createdAt, passedOver: true });
    const path = index.notes.get(id)?.path ?? `conversation ${id}`;
    fail(
      this.#cycle,
      { key: id, path },
      "Omi's answer for it is over 128 MiB, so it is passed over. `sync --full` tries it again.",
    );
    return [];
  }

  #take(rows: Row[]): Row[] {
    const { fetched } = this.#cycle;
    return rows.filter(({ id }) => id === undefined || (!fetched.has(id) && fetched.add(id)));
  }

  /** Its range has been read and it was not there. */
  #giveUp(id: string): void {
    const { fetched, index } = this.#cycle;
    if (fetched.has(id)) return;
    fetched.add(id);
    index.wanted.delete(id);
    const note = index.notes.get(id);
    if (note) markUnlisted(note);
  }
}
