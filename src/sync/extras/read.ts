import type * as z from "zod/mini";
import { Failure } from "../../base/failure.ts";
import type { OmiClient } from "../../omi/client.ts";
import { LISTS, MissingList } from "../../omi/lists.ts";
import * as schemas from "../../omi/schemas.ts";
import type { Rows } from "./cache.ts";
import { ListReader } from "./list-reader.ts";
import { readTasks } from "./tasks.ts";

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
type Reader<T> = (omi: OmiClient, earlier: T[] | undefined, thorough?: boolean) => Promise<Reading<T>>;

export const MEMORY_LIMIT = 5000;
const PAGE = 1000;
const SUMMARY_PAGE = 100;
const UNREADABLE =
  "Omi sent one in a shape that cannot be read. The others arrive; if this goes on, update omi-sync.";

export const READERS: { [K in keyof Rows]: Reader<Rows[K]> } = {
  async memories(omi, earlier = []) {
    const list = new ListReader(omi, LISTS.memories);
    let cut = false;
    await list.attempt(async () => {
      // Locked rows are dropped after a page is cut, so no page is the end, and the last need not be quite full.
      for (let offset = 0; offset < MEMORY_LIMIT; offset += PAGE) {
        const before = list.found.size;
        await list.window(offset, PAGE);
        cut = list.found.size - before > PAGE * 0.75;
      }
    });
    return { ...readingOf(list, schemas.memory, earlier, () => cut), cut };
  },

  async tasks(omi, earlier = []) {
    const list = new ListReader(omi, LISTS.tasks);
    const coverage = await list.attempt(() => readTasks(list, earlier));
    const isOutOfReach = (task: Rows["tasks"]): boolean =>
      coverage === "the dated" && task.created_at === null;
    const reading = readingOf(list, schemas.actionItem, earlier, isOutOfReach);
    // The ranges differ from one read to the next, so sort to keep the page's order stable.
    if (coverage !== "one page") reading.rows.sort(newestFirst);
    return reading;
  },

  /** Goals have no offset. The only way past one that fails is to leave out the inactive ones, or the later ones. */
  async goals(omi, earlier = []) {
    const list = new ListReader(omi, LISTS.goals);
    await list.attempt(async () => {
      const { keys, truncated, failure } = await list.page({ limit: PAGE, include_inactive: true });
      if (truncated || keys.length >= PAGE) list.recordGap("cut short its list of");
      if (!failure) return;
      list.recordGap("fails on one of");
      for (const limit of [PAGE, 8, 4, 2, 1]) if (!(await list.page({ limit })).failure) return;
      list.gap = failure;
    });
    return readingOf(list, schemas.goal, earlier, () => false);
  },

  /** These share the conversations' allowance, so as a rule only the newest page is read. None is ever removed. */
  async daily(omi, earlier = [], thorough = false) {
    const list = new ListReader(omi, LISTS.daily);
    const known = new Set(thorough ? [] : earlier.map(({ date }) => date));
    await list.attempt(async () => {
      for (let offset = 0; ; offset += SUMMARY_PAGE) {
        const before = list.found.size;
        const keys = await list.window(offset, SUMMARY_PAGE).catch(noneOnOlderServers);
        if (list.found.size === before || keys.some((key) => known.has(dateOf(list.found.get(key)?.json))))
          return;
      }
    });
    // A summary without a date has no page to go on.
    for (const [key, { json }] of list.found)
      if (json instanceof Object && !dateOf(json)) list.found.delete(key);
    const reading = parse(list, schemas.dailySummary);
    const byDate = new Map([...earlier, ...reading.rows].map((summary) => [summary.date, summary]));
    return { ...reading, rows: [...byDate.values()] };
  },
};

function readingOf<T extends { id: string }>(
  list: ListReader,
  schema: z.ZodMiniType<T>,
  earlier: T[],
  isOutOfReach: (row: T) => boolean,
): Reading<T> {
  const reading = parse(list, schema);
  const read = new Set(reading.rows.map(({ id }) => id));
  const inDoubt = list.gap || [...list.found.values()].some(({ id }) => id === undefined);
  const kept = earlier.filter((row) => inDoubt || list.found.has(row.id) || isOutOfReach(row));
  // If an earlier row is kept, keep the earlier order too, so that the page does not change needlessly.
  const all = kept.some(({ id }) => !read.has(id)) ? [...kept, ...reading.rows] : reading.rows;
  return { ...reading, rows: [...new Map(all.map((row) => [row.id, row])).values()] };
}

function parse<T>({ found, gap, requests }: ListReader, schema: z.ZodMiniType<T>): Reading<T> {
  const rows = [...found.values()].flatMap(({ json }) => schema.safeParse(json).data ?? []);
  if (rows.length < found.size) gap ??= new Failure("failed", UNREADABLE);
  return { rows, gap, requests };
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
