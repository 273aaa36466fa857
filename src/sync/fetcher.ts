import { covers, MAX_PAGE, nextPlace, type Place, TOP } from "../omi/paging.ts";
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
  #place: Place | undefined;
  #limit = MAX_PAGE;

  constructor(cycle: Cycle) {
    this.#cycle = cycle;
  }

  /**
   * One read, from the first of these targets down. Every target that it settles is then in
   * `cycle.fetched`. Returns the rows that this cycle has not had yet, asked for or not.
   */
  async read(targets: Target[]): Promise<Row[]> {
    const { omi, wall } = this.#cycle;
    const [first] = targets;
    if (!first) return [];
    // Only a run of equal instants longer than a page needs the offset that the last read left.
    const from = this.#place?.end === first.createdAt ? this.#place : { ...TOP, end: first.createdAt };
    const { start, known } = this.#window(targets, first);
    const page = await omi.list({
      start,
      end: from.end,
      offset: from.offset,
      limit: this.#limit,
      transcripts: true,
    });

    if (page === "too large") {
      this.#limit = Math.floor(Math.min(this.#limit, known) / 2);
      return this.#limit > 1 ? this.read(targets) : this.#readAlone(first);
    }
    const saysNothing = page.rows.length === 0 && (!page.paging || page.paging.truncated);
    if (saysNothing) return this.#readAlone(first);

    const next = nextPlace(from, page, wall.now());
    this.#place = next;
    const rows = this.#take(page.rows);
    for (const { id, createdAt } of targets) {
      if (createdAt >= start && covers(from, next, createdAt)) this.#giveUp(id);
    }
    return rows;
  }

  /** The range ends at the last target that one page can reach, so that little else is downloaded. */
  #window(targets: Target[], first: Target): { start: Instant; known: number } {
    const near = targets.slice(0, this.#limit);
    const ids = new Set(near.map(({ id }) => id));
    const oldest = near.at(-1)?.createdAt ?? first.createdAt;
    const between = listedNotes(this.#cycle.index)
      .map(({ fields }) => fields)
      .filter(({ id, createdAt }) => createdAt > oldest && createdAt < first.createdAt && !ids.has(id));
    const page = newestFirst([...near, ...between]).slice(0, this.#limit);
    const last = page.findLastIndex(({ id }) => ids.has(id));
    return { start: page[last]?.createdAt ?? first.createdAt, known: last + 1 };
  }

  async #readAlone({ id, createdAt }: Target): Promise<Row[]> {
    const { omi, index, fetched } = this.#cycle;
    this.#limit = MAX_PAGE;
    const row = await omi.one(id, { transcripts: true });
    if (row !== "too large") {
      const rows = row ? this.#take([{ ...row, id }]) : [];
      this.#giveUp(id);
      return rows;
    }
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
