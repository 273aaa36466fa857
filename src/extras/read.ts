import type * as z from "zod/mini";
import { Failure } from "../base/failure.ts";
import type { OmiClient, Scope } from "../omi/client.ts";
import { readList } from "../omi/lists.ts";
import * as schemas from "../omi/schemas.ts";
import type { Shelf, Stock } from "./shelf.ts";

export type Reading<T> = Required<Pick<Stock<T>, "rows">> & Pick<Stock<T>, "cut">;
type RowOf<K extends keyof Shelf> = NonNullable<Shelf[K]["rows"]>[number];

/** Reads one extra whole, or throws: half a list would take lines off a page. */
export type Reader<T> = (omi: OmiClient, earlier: T[] | undefined) => Promise<Reading<T>>;

export const MEMORY_LIMIT = 5000;
const PAGE = 1000;
const SUMMARY_PAGE = 100;

export const READERS: { [K in keyof Shelf]: Reader<RowOf<K>> } = {
  async memories(omi) {
    const { rows, ended } = await readPages(omi, "memories", "memories:read", PAGE, MEMORY_LIMIT);
    // Omi drops hidden rows after it cuts a page, so the last one need not be quite full.
    return {
      rows: parseAll(rows, schemas.memory, "memories"),
      cut: !ended && rows.length > MEMORY_LIMIT * 0.95,
    };
  },

  async tasks(omi) {
    const { rows } = await readPages(omi, "action-items", "action_items:read", PAGE, Infinity);
    return { rows: parseAll(rows, schemas.actionItem, "action items") };
  },

  async goals(omi) {
    const rows = await readList(omi, "goals", "goals:read", { limit: PAGE, include_inactive: true });
    return { rows: parseAll(rows ?? missing("goals"), schemas.goal, "goals") };
  },

  /** These share the conversations' allowance, so after the first time only the newest page is read. */
  async daily(omi, earlier) {
    const byDate = new Map(earlier?.map((summary) => [summary.date, summary]));
    for (let offset = 0; ; offset += SUMMARY_PAGE) {
      const page = await readList(omi, "daily-summaries", "conversations:read", {
        limit: SUMMARY_PAGE,
        offset,
      });
      const summaries = parseAll(page ?? [], schemas.dailySummary, "daily summaries");
      const reachesKnown = summaries.some(({ date }) => byDate.has(date));
      for (const summary of summaries) byDate.set(summary.date, summary);
      if (reachesKnown || summaries.length === 0) return { rows: [...byDate.values()] };
    }
  },
};

/** A short page is not the end, since locked rows are dropped from it. One with nothing new is. */
async function readPages(
  omi: OmiClient,
  path: string,
  scope: Scope,
  limit: number,
  most: number,
): Promise<{ rows: unknown[]; ended: boolean }> {
  const rows = new Map<unknown, unknown>();
  for (let offset = 0; offset + limit <= most; offset += limit) {
    const page = (await readList(omi, path, scope, { limit, offset })) ?? missing(path);
    const before = rows.size;
    for (const row of page) rows.set(schemas.rowKey.parse(row).id ?? row, row);
    if (rows.size === before) return { rows: [...rows.values()], ended: true };
  }
  return { rows: [...rows.values()], ended: false };
}

function parseAll<T>(rows: unknown[], schema: z.ZodMiniType<T>, what: string): T[] {
  return rows.map((row) => {
    const { data } = schema.safeParse(row);
    if (data) return data;
    throw new Failure(
      "failed",
      `Omi sent one of the ${what} in a shape that cannot be read, so the page stays as it is. If this goes on, update omi-sync.`,
    );
  });
}

function missing(path: string): never {
  throw new Failure("failed", `This Omi has no list of ${path} (404). Take that extra out of EXTRAS.`);
}
