import { formatInstant, type Instant } from "../../base/time.ts";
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
type Range = { start?: Instant; end?: Instant };

/** Which tasks the read is sure to have found. Omi has no filter for those without a date. */
type Coverage = "one page" | "all" | "the dated";

/** Reads every task. The dates of the earlier ones save requests, by telling where to cut. */
export async function readTasks(list: ListReader, earlier: ActionItem[]): Promise<Coverage> {
  function datesIn({ start = -Infinity, end = Infinity }: Range): Instant[] {
    const unseen = earlier.filter(({ id }) => !list.found.has(id)).map((task) => task.created_at);
    return [...unseen, ...Array.from(list.found.values(), (row) => row.created_at)]
      .filter((date): date is Instant => typeof date === "number" && start <= date && date <= end)
      .sort((left, right) => right - left);
  }

  /** False if the range has to be cut. */
  async function readUncut(range: Range): Promise<boolean> {
    const isTooLarge = (): boolean => datesIn(range).length > MAX_RANGE_SIZE;
    if (isTooLarge()) return false;
    const query = { ...filtersOf(range), limit: PAGE };
    const first = await list.page({ ...query, offset: 0 });
    if (first.truncated && first.keys.length === 0) {
      list.recordGap("cut short its list of");
      return true;
    }
    if (first.truncated || isTooLarge()) return false;
    const isFew = (): boolean => datesIn(range).length <= FEW;
    if (first.failure) return isFew() && (await readByOffset(list, filtersOf(range))) && isFew();
    // Locked and deleted tasks leave a page short, so only a further page with nothing new shows the end.
    const next = await list.page({
      ...query,
      offset: first.keys.length > PAGE / 2 ? first.keys.length : PAGE,
    });
    return !next.failure && !next.truncated && next.keys.every((key) => first.keys.includes(key));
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
  const undated = [...list.found.values()].filter((row) => row.created_at === undefined);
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
  const first = await list.window(0, PAGE, filters);
  const second = await list.window(PAGE, PAGE, filters);
  if (second.length === 0) return true;
  if (second.some((key) => first.includes(key))) return false;
  return (await list.window(MAX_SCANNED - FEW, FEW, filters)).length === 0;
}

function filtersOf({ start, end }: Range): ListQuery {
  const format = (date: Instant | undefined) => (date === undefined ? undefined : formatInstant(date));
  return { start_date: format(start), end_date: format(end) };
}
