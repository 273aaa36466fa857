import type { ListQuery } from "../omi/lists.ts";
import type { ActionItem } from "../omi/schemas.ts";
import { formatInstant, type Instant } from "../time/instant.ts";
import type { Gathering } from "./gathering.ts";

// Omi sorts only the stored rows that a page reaches, and 32 more, and never more than 2,000. So offsets give some
// tasks twice and others never, and the list is read in ranges of creation dates that each fit one page.
const PAGE = 1000;
const MOST_SCANNED = 2000;
/** How many tasks a range is cut to hold, and past how many it is cut without asking. */
const [SHARE, CROWD] = [800, 900];
/** Among so few, offsets are sound. */
const FEW = 24;

/** Inclusive. Any bound leaves out the tasks that have no date. */
interface Range {
  start?: Instant;
  end?: Instant;
}

/** How much the reading proves. Tasks with no date cannot be asked for apart from all the others. */
export type Reach = "one page" | "all" | "the dated";

/** Reads every task. The dates of the earlier ones save requests, by telling where to cut. */
export async function gatherTasks(list: Gathering, earlier: ActionItem[]): Promise<Reach> {
  function datesIn({ start = -Infinity, end = Infinity }: Range): Instant[] {
    const unseen = earlier.filter(({ id }) => !list.found.has(id)).map((task) => task.created_at);
    return [...unseen, ...Array.from(list.found.values(), (row) => row.createdAt)]
      .filter((date): date is Instant => typeof date === "number" && start <= date && date <= end)
      .sort((left, right) => right - left);
  }

  /** False if the range has to be cut. */
  async function readUncut(range: Range): Promise<boolean> {
    const isCrowded = (): boolean => datesIn(range).length > CROWD;
    if (isCrowded()) return false;
    const query = { ...filtersOf(range), limit: PAGE };
    const first = await list.page({ ...query, offset: 0 });
    if (first.truncated && first.rows.length === 0) {
      list.doubt("cut short its list of");
      return true;
    }
    if (first.truncated || isCrowded()) return false;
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
    if (parts.length === 0 && !(await readPile(list, filtersOf(range)))) list.doubt("cannot list all of");
  }

  if (await readUncut({})) return "one page";
  const hasDates = datesIn({}).length > 0;
  if (hasDates) await readInParts({});
  if (await readPile(list, {})) return "all";
  const undated = [...list.found.values()].filter((row) => row.createdAt === undefined);
  if (!hasDates || undated.length > PAGE / 2) list.doubt("cannot list all of");
  return "the dated";
}

/** Two smaller ranges, newest first, or none where the dates give no place to cut. */
function cut({ start, end }: Range, dates: Instant[]): Range[] {
  const date = dates[Math.min(SHARE, Math.floor(dates.length / 2))];
  if (date === undefined || (start === date && end === date)) return [];
  const last = date === end ? date - 1 : date;
  return [
    { start: last + 1, end },
    { start, end: last },
  ];
}

/** Tasks that no date can part are still open or done. True if all were reached. */
async function readPile(list: Gathering, filters: ListQuery): Promise<boolean> {
  const open = await readByOffset(list, { ...filters, completed: false });
  return (await readByOffset(list, { ...filters, completed: true })) && open;
}

/** True if the pages show that their offsets were sound, and that the list ends within their reach. */
async function readByOffset(list: Gathering, filters: ListQuery): Promise<boolean> {
  const first = new Set((await list.window({ ...filters, offset: 0, limit: PAGE })).map((row) => row.key));
  const second = await list.window({ ...filters, offset: PAGE, limit: PAGE });
  if (second.length === 0) return true;
  if (second.some((row) => first.has(row.key))) return false;
  return (await list.window({ ...filters, offset: MOST_SCANNED - FEW, limit: FEW })).length === 0;
}

function filtersOf({ start, end }: Range): ListQuery {
  const format = (date: Instant | undefined) => (date === undefined ? undefined : formatInstant(date));
  return { start_date: format(start), end_date: format(end) };
}
