import { Failure } from "../base/failure.ts";
import type { OmiClient } from "../omi/client.ts";
import { type List, type ListQuery, readListPage } from "../omi/lists.ts";
import { rowKey } from "../omi/schemas.ts";
import type { Instant } from "../time/instant.ts";

export interface Found {
  /** Its id, or else its whole text. */
  key: string;
  id?: string;
  createdAt?: Instant;
  json: unknown;
}

export type Window = ListQuery & { offset: number; limit: number };

/** Ends a reading. What it has found so far still counts. */
export class GivenUp extends Failure {}

/** Most lists are shorter than this, so a failing first page is cut here and not in half. */
const SHORT_LIST = 32;

/** One reading of a list: the rows found so far, once each, and whether there may be others. */
export class Gathering {
  readonly found = new Map<string, Found>();
  /** Why rows may be missing. */
  gap?: Failure;
  requests = 0;
  readonly #omi: OmiClient;
  readonly #list: List;
  readonly #mostRequests: number;
  #answered = false;

  constructor(omi: OmiClient, list: List, mostRequests: number) {
    this.#omi = omi;
    this.#list = list;
    this.#mostRequests = mostRequests;
  }

  /** One request. */
  async page(query: ListQuery): Promise<{ rows: Found[]; truncated: boolean; failure?: Failure }> {
    if (this.requests++ >= this.#mostRequests)
      throw new GivenUp("failed", this.#explain("needs too many requests to list"));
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

  /** All that can be had of these places in the list: around a row that fails, and on from a cut. */
  async window(window: Window): Promise<Found[]> {
    const { offset, limit } = window;
    const before = this.found.size;
    const { rows, truncated, failure } = await this.page(window);
    const after = (skip: number): Promise<Found[]> =>
      this.window({ ...window, offset: offset + skip, limit: limit - skip });

    if (failure && limit > 1) {
      const head = offset === 0 && limit > 2 * SHORT_LIST ? SHORT_LIST : Math.ceil(limit / 2);
      return [...(await this.window({ ...window, limit: head })), ...(await after(head))];
    }
    // A second row has failed and nothing else has come: it is Omi that fails.
    if (failure && this.gap && !this.#answered) throw new GivenUp("failed", failure.message);
    if (failure) this.doubt("fails on one of");
    if (truncated && this.found.size > before && rows.length < limit)
      return [...rows, ...(await after(rows.length))];
    if (truncated) this.doubt("cut short its list of");
    return rows;
  }

  /** `what` goes between "Omi" and "your tasks". */
  doubt(what: string): void {
    this.gap ??= new Failure("failed", this.#explain(what));
  }

  #explain(what: string): string {
    return `Omi ${what} your ${this.#list.name}, so some may be missing or out of date. None was removed, and it is tried again.`;
  }
}
