import type * as z from "zod/mini";
import { Failure } from "../../base/failure.ts";
import { type OmiClient, RateLimited } from "../../omi/client.ts";
import { LISTS, type List, MissingList } from "../../omi/lists.ts";
import * as schemas from "../../omi/schemas.ts";
import { ListReader, ReadAbandoned } from "./list-reader.ts";
import { type Coverage, readTasks } from "./tasks.ts";

export interface Rows {
  memories: schemas.Memory;
  tasks: schemas.ActionItem;
  goals: schemas.Goal;
  daily: schemas.DailySummary;
}

export interface Reading<T> {
  /** What Omi gave, and each earlier row that the reading does not prove gone. */
  rows: T[];
  /** Omi's limit cut the list short. */
  cut?: boolean;
  /** Why rows may be missing or out of date. */
  gap?: Failure;
  requests: number;
}

/** Unless `thorough` is set, a reader may stop at the first row that it has from an earlier read. */
export type Reader<T> = (omi: OmiClient, earlier: T[] | undefined, thorough?: boolean) => Promise<Reading<T>>;

export const MEMORY_LIMIT = 5000;
const PAGE = 1000;
const SUMMARY_PAGE = 100;
/** For one read. A list has 120 requests an hour of its own, but daily summaries share the conversations' 60. */
const MAX_REQUESTS = { own: 110, shared: 30 };

export const READERS: { [K in keyof Rows]: Reader<Rows[K]> } = {
  async memories(omi, earlier = []) {
    let cut = false;
    const list = await readList(omi, LISTS.memories, async (list) => {
      // Locked rows are dropped after a page is cut, so no page is the end, and the last need not be quite full.
      for (let offset = 0; offset < MEMORY_LIMIT; offset += PAGE) {
        const before = list.found.size;
        await list.window({ offset, limit: PAGE });
        cut = list.found.size - before > PAGE * 0.75;
      }
    });
    return { ...readingOf(list, schemas.memory, earlier, () => cut), cut };
  },

  async tasks(omi, earlier = []) {
    let coverage: Coverage | undefined;
    const list = await readList(omi, LISTS.tasks, async (list) => {
      coverage = await readTasks(list, earlier);
    });
    const isOutOfReach = (task: schemas.ActionItem): boolean =>
      coverage === "the dated" && task.created_at === null;
    const reading = readingOf(list, schemas.actionItem, earlier, isOutOfReach);
    // The ranges differ from one read to the next, so sort to keep the page's order stable.
    if (coverage !== "one page") reading.rows.sort(newestFirst);
    return reading;
  },

  /** Goals have no offset. The only way past one that fails is to leave out the inactive ones, or the later ones. */
  async goals(omi, earlier = []) {
    const list = await readList(omi, LISTS.goals, async (list) => {
      const { rows, truncated, failure } = await list.page({ limit: PAGE, include_inactive: true });
      if (truncated || rows.length >= PAGE) list.recordGap("cut short its list of");
      if (!failure) return;
      list.recordGap("fails on one of");
      for (const limit of [PAGE, 8, 4, 2, 1]) if (!(await list.page({ limit })).failure) return;
      list.gap = failure;
    });
    return readingOf(list, schemas.goal, earlier);
  },

  /** These share the conversations' allowance, so as a rule only the newest page is read. None is ever removed. */
  async daily(omi, earlier = [], thorough = false) {
    const known = new Set(thorough ? [] : earlier.map(({ date }) => date));
    const list = await readList(omi, LISTS.daily, async (list) => {
      for (let offset = 0; ; offset += SUMMARY_PAGE) {
        const before = list.found.size;
        const rows = await list.window({ offset, limit: SUMMARY_PAGE }).catch(noneOnOlderServers);
        if (list.found.size === before || rows.some(({ json }) => known.has(dateOf(json)))) return;
      }
    });
    // A summary without a date has no page to go on.
    for (const { key, json } of list.found.values())
      if (json instanceof Object && !dateOf(json)) list.found.delete(key);
    const { rows, gap } = parse(list, schemas.dailySummary);
    const byDate = new Map([...earlier, ...rows].map((summary) => [summary.date, summary]));
    return { rows: [...byDate.values()], gap, requests: list.requests };
  },
};

async function readList(
  omi: OmiClient,
  from: List,
  read: (list: ListReader) => Promise<void>,
): Promise<ListReader> {
  const bucket = from.scope === "conversations:read" ? "shared" : "own";
  const list = new ListReader(omi, from, MAX_REQUESTS[bucket]);
  try {
    await read(list);
  } catch (error) {
    const isPartial = error instanceof ReadAbandoned || (error instanceof RateLimited && list.found.size > 0);
    if (!isPartial) throw error;
    list.gap = error;
  }
  return list;
}

function readingOf<T extends { id: string }>(
  list: ListReader,
  schema: z.ZodMiniType<T>,
  earlier: T[],
  isOutOfReach: (row: T) => boolean = () => false,
): Reading<T> {
  const { rows, gap } = parse(list, schema);
  const read = new Set(rows.map(({ id }) => id));
  const inDoubt = list.gap || [...list.found.values()].some(({ id }) => id === undefined);
  const mayExist = (row: T): boolean => Boolean(inDoubt) || list.found.has(row.id) || isOutOfReach(row);
  const kept = earlier.filter(mayExist);
  // If an earlier row is kept, keep the earlier order too, so that the page does not change needlessly.
  const all = kept.some(({ id }) => !read.has(id)) ? [...kept, ...rows] : rows;
  return { rows: [...new Map(all.map((row) => [row.id, row])).values()], gap, requests: list.requests };
}

function parse<T>(list: ListReader, schema: z.ZodMiniType<T>): { rows: T[]; gap?: Failure } {
  const rows = [...list.found.values()].flatMap(({ json }) => schema.safeParse(json).data ?? []);
  if (list.gap || rows.length === list.found.size) return { rows, gap: list.gap };
  const problem =
    "Omi sent one in a shape that cannot be read. The others arrive; if this goes on, update omi-sync.";
  return { rows, gap: new Failure("failed", problem) };
}

function newestFirst(left: schemas.ActionItem, right: schemas.ActionItem): number {
  return (right.created_at ?? 0) - (left.created_at ?? 0) || (left.id < right.id ? -1 : 1);
}

function dateOf(json: unknown): string {
  return json instanceof Object && "date" in json ? String(json.date ?? "").slice(0, 10) : "";
}

function noneOnOlderServers(error: unknown): [] {
  if (error instanceof MissingList) return [];
  throw error;
}
