import { groupBy } from "../../base/group-by.ts";
import type { Instant } from "../../base/time.ts";
import type { OmiClient } from "../../omi/client.ts";
import { tryListing } from "../../omi/conversations.ts";
import type { Page, Query } from "../../omi/paging.ts";
import { newestFirst, type Target } from "./window.ts";

// Omi answers 404 for a locked conversation as for a deleted one. But a locked row is dropped from a page only
// after the page is cut, so it still takes a place there. Whatever is unclear is taken for locked.

export type Verdict = "locked" | "absent" | "listed";

export interface ProbeContext {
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
export async function tellLockedFromGone(unlisted: Target[], given: ProbeContext): Promise<void> {
  const context = { ...given, listed: newestFirst(given.listed), locked: [...given.locked] };
  const oldest = context.listed.at(-1)?.createdAt ?? Infinity;
  const sorted = newestFirst(unlisted);
  // Those older than every listed conversation have no row after them to show, so they are examined apart.
  const last = sorted.filter(({ createdAt }) => createdAt <= oldest);
  if (last.length > 0 && context.mayAsk() && (await endsWithTheListed(sorted, context)))
    context.decide(last, "absent");
  else await examine(last, context);
  await examine(sorted.slice(0, sorted.length - last.length), context);
}

/** The older half goes first, since a row's verdict depends on what follows it. */
async function examine(group: Target[], context: ProbeContext): Promise<void> {
  if (group.length === 0 || !context.mayAsk()) return;
  const verdict = (await verdictOn(group, context)) ?? (group.length === 1 ? "locked" : undefined);
  if (verdict === "locked") context.locked.push(...group);
  if (verdict) return context.decide(group, verdict);
  const half = Math.floor(group.length / 2);
  await examine(group.slice(half), context);
  await examine(group.slice(0, half), context);
}

/** Asks for as many rows as lie between the group's newest and the next listed one, if all are locked. */
async function verdictOn(group: Target[], context: ProbeContext): Promise<Verdict | undefined> {
  const { omi, listed, locked, pageSize } = context;
  const [end = 0, oldest = 0] = [group[0]?.createdAt, group.at(-1)?.createdAt];
  const next = listed.find(({ createdAt }) => createdAt < oldest);
  const isBetween = ({ createdAt }: Target): boolean =>
    createdAt <= end && createdAt > (next?.createdAt ?? -Infinity);
  const expected = listed.filter(isBetween);
  const limit = group.length + expected.length + (expected.length > 0 ? locked.filter(isBetween).length : 0);
  if (limit > pageSize) return undefined;

  let page = await ask(omi, { end, limit });
  // A listing stops after about 500 stored rows, so the hidden rows among a large group can look like locked ones.
  // A page with transcripts shows when it has stopped at hidden rows, and the group is then split.
  if (group.length > 1 && page?.paging?.hasMore && showsOnly(expected, page)) {
    page = await ask(omi, { end, limit, transcripts: true });
    if (next && page?.paging?.hasMore === false && showsOnly(expected, page)) return undefined;
  }
  if (!page) return undefined;

  const { rows } = page;
  if (group.some(({ id }) => rows.some((row) => row.id === id)))
    return group.length === 1 ? "listed" : undefined;
  if (rows.length >= limit && (rows.at(-1)?.createdAt ?? Infinity) < oldest) return "absent";
  return showsOnly(expected, page) ? "locked" : undefined;
}

/** Whether no other row takes a place beside or after the oldest listed ones. */
async function endsWithTheListed(unlisted: Target[], context: ProbeContext): Promise<boolean> {
  const { omi, listed, locked } = context;
  const dates = groupBy(listed, ({ createdAt }) => createdAt);
  const hasMore = async (end: Instant, range: "alone" | "onward", extra = 0) => {
    const own = dates.get(end) ?? [];
    const alone = range === "alone" && { start: end, exact: true };
    const page = await ask(omi, { ...alone, end, limit: own.length + extra });
    return page && showsOnly(own, page) ? page.paging?.hasMore : undefined;
  };
  const oldest = listed.at(-1)?.createdAt;
  const more = oldest === undefined ? undefined : await hasMore(oldest, "onward");
  if (oldest === undefined || !more) return more === false;

  // Some servers say "has more" after every full page. So ask again with room for one more row, and check on
  // a date that nothing else shares that this server is one of them.
  const shared = new Set([...unlisted, ...locked].map(({ createdAt }) => createdAt));
  const sample = [...dates.keys()].find((date) => !shared.has(date));
  if (sample === undefined || (await hasMore(oldest, "onward", 1)) !== false) return false;
  return (await hasMore(sample, "alone")) === true;
}

function showsOnly(expected: Target[], { rows }: Page): boolean {
  return rows.length === expected.length && expected.every(({ id }) => rows.some((row) => row.id === id));
}

async function ask(omi: OmiClient, query: Query): Promise<Page | undefined> {
  const page = await tryListing(omi, query);
  return typeof page === "string" ? undefined : page;
}
