import { Failure } from "../../base/failure.ts";
import type { Instant } from "../../base/time/instant.ts";
import type { OmiClient } from "../../omi/client.ts";
import { type List, type ListQuery, readListPage } from "../../omi/lists.ts";
import { rowKey } from "../../omi/schemas.ts";

export interface RawRow {
  /** Its id, or else its whole text. */
  key: string;
  id?: string;
  createdAt?: Instant;
  json: unknown;
}

export type Window = ListQuery & { offset: number; limit: number };

/** Ends the reading of a list early. The rows found so far are kept. */
export class ReadAbandoned extends Failure {}

/** Most lists are shorter than this, so a failing first page is split here and not in half. */
const SHORT_LIST = 32;

/** Reads one list. It collects each row once, and records why some may be missing. */
export class ListReader {
  readonly found = new Map<string, RawRow>();
  /** Why rows may be missing. */
  gap?: Failure;
  requests = 0;
  readonly #omi: OmiClient;
  readonly #list: List;
  readonly #maxRequests: number;
  #answered = false;

  constructor(omi: OmiClient, list: List, maxRequests: number) {
    this.#omi = omi;
    this.#list = list;
    this.#maxRequests = maxRequests;
  }

  /** One request. */
  async page(query: ListQuery): Promise<{ rows: RawRow[]; truncated: boolean; failure?: Failure }> {
    if (this.requests++ >= this.#maxRequests)
      throw new ReadAbandoned("failed", this.#explain("needs too many requests to list"));
    const page = await readListPage(this.#omi, this.#list, query);
    if (page.kind === "failed") return { rows: [], truncated: false, failure: page.failure };
    this.#answered = true;
    const rows = page.rows.map((json) => {
      const { id, created_at } = rowKey.parse(json);
      return { key: id ?? JSON.stringify(json), id, createdAt: created_at, json };
    });
    for (const row of rows) this.found.set(row.key, row);
    return { rows, truncated: page.kind === "truncated" };
  }

  /** Reads a range of offsets. A page that fails is split to get around the bad row, and a truncated one continued. */
  async window(window: Window): Promise<RawRow[]> {
    const { offset, limit } = window;
    const before = this.found.size;
    const { rows, truncated, failure } = await this.page(window);
    const after = (skip: number): Promise<RawRow[]> =>
      this.window({ ...window, offset: offset + skip, limit: limit - skip });

    if (failure && limit > 1) {
      const head = offset === 0 && limit > 2 * SHORT_LIST ? SHORT_LIST : Math.ceil(limit / 2);
      return [...(await this.window({ ...window, limit: head })), ...(await after(head))];
    }
    // Two rows have failed and no request has succeeded, so Omi is down.
    if (failure && this.gap && !this.#answered) throw new ReadAbandoned("failed", failure.message);
    if (failure) this.recordGap("fails on one of");
    if (truncated && this.found.size > before && rows.length < limit)
      return [...rows, ...(await after(rows.length))];
    if (truncated) this.recordGap("cut short its list of");
    return rows;
  }

  /** Records why rows may be missing. `what` goes between "Omi" and "your tasks". */
  recordGap(what: string): void {
    this.gap ??= new Failure("failed", this.#explain(what));
  }

  #explain(what: string): string {
    return `Omi ${what} your ${this.#list.name}, so some may be missing or out of date. None was removed, and it is tried again.`;
  }
}
