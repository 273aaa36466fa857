import type { OmiClient } from "../omi/client.ts";
import { listConversations, tryListing } from "../omi/conversations.ts";
import type { Page, Query } from "../omi/paging.ts";
import { newestFirst, type Target } from "./window.ts";

// Omi answers 404 for a locked conversation as for a deleted one. But a locked row is dropped from a page only
// after the page is cut, so it still takes a place there. Whatever is unclear is taken for locked.

export type Verdict = "locked" | "absent" | "listed";

export interface Inquiry {
  omi: OmiClient;
  /** The most rows that a page holds. */
  pageSize: number;
  listed: Target[];
  /** Known to be locked, and not in question. */
  locked: Target[];
  /** Whether another request may be made. If not, the rest get no verdict. */
  mayAsk(): boolean;
  decide(targets: Target[], verdict: Verdict): void;
}

/** Finds out which of these unlisted conversations still take a place, many to a request where they agree. */
export async function tellLockedFromGone(unlisted: Target[], inquiry: Inquiry): Promise<void> {
  const listed = newestFirst(inquiry.listed);
  const oldest = listed.at(-1)?.createdAt ?? Infinity;
  const sorted = newestFirst(unlisted);
  const examiner = new Examiner({ ...inquiry, listed, locked: [...inquiry.locked] });
  // No listed row follows the last ones, so they would hide a deletion among the others.
  await examiner.examine(sorted.filter(({ createdAt }) => createdAt < oldest));
  await examiner.examine(sorted.filter(({ createdAt }) => createdAt >= oldest));
}

/** Whether no row takes a place in the account, but for a last one, which no page can show. */
export async function isEmpty(omi: OmiClient): Promise<boolean> {
  const { rows, paging } = await listConversations(omi, { offset: 0, limit: 1, transcripts: true });
  return rows.length === 0 && !paging?.hasMore;
}

class Examiner {
  readonly #inquiry: Inquiry;
  #nothingFollows: boolean | undefined;

  constructor(inquiry: Inquiry) {
    this.#inquiry = inquiry;
  }

  /** The older half goes first, since a row's verdict depends on what follows it. */
  async examine(group: Target[]): Promise<void> {
    const { mayAsk, decide, locked } = this.#inquiry;
    if (group.length === 0 || !mayAsk()) return;
    const verdict = (await this.#verdictOn(group)) ?? (group.length === 1 ? "locked" : undefined);
    if (verdict === "locked") locked.push(...group);
    if (verdict) return decide(group, verdict);
    const half = Math.floor(group.length / 2);
    await this.examine(group.slice(half));
    await this.examine(group.slice(0, half));
  }

  /** Asks for as many rows as lie between the group's newest and the next listed one, if all are locked. */
  async #verdictOn(group: Target[]): Promise<Verdict | undefined> {
    const { listed, locked, pageSize } = this.#inquiry;
    const [end = 0, oldest = 0] = [group[0]?.createdAt, group.at(-1)?.createdAt];
    const next = listed.find(({ createdAt }) => createdAt < oldest);
    const isBetween = ({ createdAt }: Target): boolean =>
      createdAt <= end && createdAt > (next?.createdAt ?? -Infinity);
    const expected = listed.filter(isBetween);
    const limit =
      group.length + expected.length + (expected.length > 0 ? locked.filter(isBetween).length : 0);
    if (limit > pageSize) return undefined;

    const showsOnlyTheExpected = ({ rows }: Page): boolean =>
      rows.length === expected.length && expected.every(({ id }) => rows.some((row) => row.id === id));
    let page = await this.#ask({ end, limit });
    // A listing gives up after a few hidden rows and does not say so. A page with transcripts does, after 64.
    if (page?.paging?.hasMore && showsOnlyTheExpected(page)) {
      page = await this.#ask({ end, limit, transcripts: true });
      if (next && page?.paging?.hasMore === false && showsOnlyTheExpected(page)) return undefined;
    } else if (page?.rows.length === 0 && page.paging && !next && (await this.#isEndOfAccount()))
      return "absent";
    if (!page) return undefined;

    const { rows } = page;
    if (group.some(({ id }) => rows.some((row) => row.id === id)))
      return group.length === 1 ? "listed" : undefined;
    if (rows.length >= limit && (rows.at(-1)?.createdAt ?? Infinity) < oldest) return "absent";
    return showsOnlyTheExpected(page) ? "locked" : undefined;
  }

  /**
   * Whether an empty page that ends the list is empty of locked rows too. It is if Omi says that nothing follows
   * the oldest listed row, or if it says "more" after any full page, even one that nothing can follow.
   */
  async #isEndOfAccount(): Promise<boolean> {
    const { listed } = this.#inquiry;
    const end = listed.at(-1)?.createdAt;
    if (end === undefined) return false;
    const limit = listed.filter(({ createdAt }) => createdAt === end).length;
    const hasMore = async (start?: number): Promise<boolean | undefined> =>
      (await this.#ask({ start, end, limit, exact: start !== undefined }))?.paging?.hasMore;
    this.#nothingFollows ??= (await hasMore()) === false || (await hasMore(end)) === true;
    return this.#nothingFollows;
  }

  async #ask(
    query: Omit<Query, "offset" | "transcripts"> & { transcripts?: true },
  ): Promise<Page | undefined> {
    const page = await tryListing(this.#inquiry.omi, { offset: 0, transcripts: false, ...query });
    return typeof page === "string" ? undefined : page;
  }
}
