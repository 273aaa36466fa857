import { asFailure } from "../base/failure.ts";
import { MissingScope, type OmiClient, RateLimited } from "../omi/client.ts";
import { endsCycle, type Tally } from "../report/tally.ts";
import { HOUR } from "../time/clock.ts";
import { READERS, type Reader } from "./read.ts";
import type { Shelf, Stock } from "./shelf.ts";

export interface Restocking {
  omi: OmiClient;
  tally: Tally;
  /** The lists that are in use. */
  extras: ReadonlySet<string>;
  full?: boolean;
}

/** Reads the lists that are due. */
export async function restock(shelf: Shelf, restocking: Restocking): Promise<void> {
  await refill("memories", shelf.memories, READERS.memories, restocking);
  await refill("tasks", shelf.tasks, READERS.tasks, restocking);
  await refill("goals", shelf.goals, READERS.goals, restocking);
  await refill("daily", shelf.daily, READERS.daily, restocking);
}

async function refill<T>(
  extra: keyof Shelf,
  stock: Stock<T>,
  read: Reader<T>,
  { omi, tally, extras, full }: Restocking,
): Promise<void> {
  const { report, log } = tally;
  const { clock } = omi;
  const omiIsDown = report.fault !== undefined;
  const hasAllowance = extra !== "daily" || !stock.rows || omi.hasRoom("backlog", "reads");
  const due = full || (stock.dueAt <= clock.now() && hasAllowance);
  if (!extras.has(extra) || omiIsDown || !due) return;

  try {
    const { rows, cut } = await read(omi, full ? undefined : stock.rows);
    Object.assign(stock, { rows, cut, denied: undefined, dueAt: clock.now() + HOUR });
  } catch (error) {
    if (error instanceof MissingScope) {
      if (!stock.denied) log.warn(`The extra "${extra}" is left out. ${error.message}`);
      Object.assign(stock, { denied: true, dueAt: clock.now() + HOUR });
    } else if (error instanceof RateLimited) {
      stock.dueAt = clock.now() + error.wait;
      report.failure ??= error;
    } else if (endsCycle(error)) {
      throw error;
    } else {
      tally.fail({ key: `extra:${extra}`, path: extra }, asFailure(error).message);
    }
  }
}
