import { Failure } from "../../base/failure.ts";
import { type OmiClient, RateLimited } from "../../omi/client.ts";
import { type List, type ListQuery, readListPage } from "../../omi/lists.ts";
import { rowKey } from "../../omi/schemas.ts";

/** Ends the reading of a list early. The rows found so far are kept. */
class ReadAbandoned extends Failure {}

/** For one read. A list has 120 requests an hour of its own, but daily summaries share the conversations' 60. */
const MAX_REQUESTS = { own: 110, shared: 30 };
/** Most lists are shorter than this, so a failing first page is split here and not in half. */
const SHORT_LIST = 32;

/** Reads one list. It collects each row once, and records why some may be missing. */
export class ListReader {
  /** The rows by their key: the id, or else the whole text. */
  readonly found = new Map<string, { id?: string; created_at?: number; json: unknown }>();
  /** Why rows may be missing. */
  gap?: Failure;
  requests = 0;
  readonly #omi: OmiClient;
  readonly #list: List;
  #answered = false;

  constructor(omi: OmiClient, list: List) {
    this.#omi = omi;
    this.#list = list;
  }

  /** Undefined if the read was given up part way, which leaves a gap. */
  async attempt<T>(read: () => Promise<T>): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      const isPartial =
        error instanceof ReadAbandoned || (error instanceof RateLimited && this.found.size > 0);
      if (!isPartial) throw error;
      this.gap = error;
    }
  }

  /** One request. Gives the keys of its rows. */
  async page(query: ListQuery): Promise<{ keys: string[]; truncated?: boolean; failure?: Failure }> {
    if (this.requests++ >= MAX_REQUESTS[this.#list.scope === "conversations:read" ? "shared" : "own"])
      throw new ReadAbandoned("failed", this.#explain("needs too many requests to list"));
    const page = await readListPage(this.#omi, this.#list, query);
    if (page.kind === "failed") return { keys: [], failure: page.failure };
    this.#answered = true;
    const keys = page.rows.map((json) => {
      const row = { ...rowKey.parse(json), json };
      const key = row.id ?? JSON.stringify(json);
      this.found.set(key, row);
      return key;
    });
    return { keys, truncated: page.kind === "truncated" };
  }

  /** Reads a range of offsets. A page that fails is split to get around the bad row, and a truncated one continued. */
  async window(offset: number, limit: number, filters: ListQuery = {}): Promise<string[]> {
    const before = this.found.size;
    const { keys, truncated, failure } = await this.page({ ...filters, offset, limit });
    const after = (skip: number): Promise<string[]> => this.window(offset + skip, limit - skip, filters);

    if (failure && limit > 1) {
      const head = offset === 0 && limit > 2 * SHORT_LIST ? SHORT_LIST : Math.ceil(limit / 2);
      return [...(await this.window(offset, head, filters)), ...(await after(head))];
    }
    // Two rows have failed and no request has succeeded, so Omi is down.
    if (failure && this.gap && !this.#answered) throw new ReadAbandoned("failed", failure.message);
    if (failure) this.recordGap("fails on one of");
    if (truncated && this.found.size > before && keys.length < limit)
      return [...keys, ...(await after(keys.length))];
    if (truncated) this.recordGap("cut short its list of");
    return keys;
  }

  /** Records why rows may be missing. `what` goes between "Omi" and "your tasks". */
  recordGap(what: string): void {
    this.gap ??= new Failure("failed", this.#explain(what));
  }

  #explain(what: string): string {
    return `Omi ${what} your ${this.#list.name}, so some may be missing or out of date. None was removed, and it is tried again.`;
  }
}
