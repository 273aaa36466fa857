import { formatInstant, type Instant } from "../../base/time/instant.ts";
import type { ListQuery } from "../../omi/lists.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import type { ListReader } from "./list-reader.ts";

// Omi sorts only the stored rows that a page reaches, and 32 more, and never more than 2,000. So offsets give some
// tasks twice and others never, and the list is read in ranges of creation dates that each fit one page.
const PAGE = 1000;
const MAX_SCANNED = 2000;
/** How many tasks a range is cut to hold, and past how many it is cut before any request. */
const [RANGE_SIZE, MAX_RANGE_SIZE] = [800, 900];
/** In a range with at most this many tasks, offsets are sound. */
const FEW = 24;

/** Inclusive. Any bound leaves out the tasks that have no date. */
interface Range {
  start?: Instant;
  end?: Instant;
}

/** Which tasks the read is sure to have found. Omi has no filter for those without a date. */
export type Coverage = "one page" | "all" | "the dated";

/** Reads every task. The dates of the earlier ones save requests, by telling where to cut. */
export async function readTasks(list: ListReader, earlier: ActionItem[]): Promise<Coverage> {
  function datesIn({ start = -Infinity, end = Infinity }: Range): Instant[] {
    const unseen = earlier.filter(({ id }) => !list.found.has(id)).map((task) => task.created_at);
    return [...unseen, ...Array.from(list.found.values(), (row) => row.createdAt)]
      .filter((date): date is Instant => typeof date === "number" && start <= date && date <= end)
      .sort((left, right) => right - left);
  }

  /** False if the range has to be cut. */
  async function readUncut(range: Range): Promise<boolean> {
    const isTooLarge = (): boolean => datesIn(range).length > MAX_RANGE_SIZE;
    if (isTooLarge()) return false;
    const query = { ...filtersOf(range), limit: PAGE };
    const first = await list.page({ ...query, offset: 0 });
    if (first.truncated && first.rows.length === 0) {
      list.recordGap("cut short its list of");
      return true;
    }
    if (first.truncated || isTooLarge()) return false;
    if (first.failure) {
      const isFew = (): boolean => datesIn(range).length <= FEW;
      return isFew() && (await readByOffset(list, filtersOf(range))) && isFew();
    }
    // Locked and deleted tasks leave a page short, so only a further page with nothing new shows the end.
    const next = await list.page({
      ...query,
      offset: first.rows.length > PAGE / 2 ? first.rows.length : PAGE,
    });
    const seen = new Set(first.rows.map((row) => row.key));
    return !next.failure && !next.truncated && next.rows.every((row) => seen.has(row.key));
  }

  async function readInParts(range: Range): Promise<void> {
    const parts = cut(range, datesIn(range));
    for (const part of parts) if (!(await readUncut(part))) await readInParts(part);
    if (parts.length === 0 && !(await readByStatus(list, filtersOf(range))))
      list.recordGap("cannot list all of");
  }

  if (await readUncut({})) return "one page";
  const hasDates = datesIn({}).length > 0;
  if (hasDates) await readInParts({});
  if (await readByStatus(list, {})) return "all";
  const undated = [...list.found.values()].filter((row) => row.createdAt === undefined);
  if (!hasDates || undated.length > PAGE / 2) list.recordGap("cannot list all of");
  return "the dated";
}

/** Two smaller ranges, newest first, or none where the dates give no place to cut. */
function cut({ start, end }: Range, dates: Instant[]): Range[] {
  const date = dates[Math.min(RANGE_SIZE, Math.floor(dates.length / 2))];
  if (date === undefined || (start === date && end === date)) return [];
  const last = date === end ? date - 1 : date;
  return [
    { start: last + 1, end },
    { start, end: last },
  ];
}

/** For tasks that dates cannot split: reads the open ones and the done ones apart. True if all were reached. */
async function readByStatus(list: ListReader, filters: ListQuery): Promise<boolean> {
  const open = await readByOffset(list, { ...filters, completed: false });
  return (await readByOffset(list, { ...filters, completed: true })) && open;
}

/** True if the pages show that their offsets were sound, and that the list ends within their reach. */
async function readByOffset(list: ListReader, filters: ListQuery): Promise<boolean> {
  const first = new Set((await list.window({ ...filters, offset: 0, limit: PAGE })).map((row) => row.key));
  const second = await list.window({ ...filters, offset: PAGE, limit: PAGE });
  if (second.length === 0) return true;
  if (second.some((row) => first.has(row.key))) return false;
  return (await list.window({ ...filters, offset: MAX_SCANNED - FEW, limit: FEW })).length === 0;
}

function filtersOf({ start, end }: Range): ListQuery {
  const format = (date: Instant | undefined) => (date === undefined ? undefined : formatInstant(date));
  return { start_date: format(start), end_date: format(end) };
}
