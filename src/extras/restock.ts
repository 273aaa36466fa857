import { asFailure } from "../base/failure.ts";
import { MissingScope, type OmiClient, RateLimited } from "../omi/client.ts";
import { LISTS } from "../omi/lists.ts";
import { endsCycle, type Tally } from "../report/tally.ts";
import { MINUTE } from "../time/clock.ts";
import { READERS, type Reading, type Rows } from "./read.ts";
import type { Stock } from "./shelf.ts";

export interface Restocking {
  omi: OmiClient;
  tally: Tally;
  full?: boolean;
  /** How long a whole reading will do. */
  freshFor: number;
  /** Whether the folder has this list's page already. */
  hasPage: boolean;
}

/** Reads a list if it is due. What is wrong with it is reported in every cycle, until it is put right. */
export async function restock<K extends keyof Rows>(
  extra: K,
  stock: Stock<Rows[K]>,
  restocking: Restocking,
): Promise<void> {
  const { omi, tally, full, freshFor } = restocking;
  const { report, log } = tally;
  if (report.fault) return;

  const hasAllowance = extra !== "daily" || !stock.rows || omi.hasRoom("backlog", "reads");
  if (full || (stock.dueAt <= omi.clock.now() && hasAllowance)) {
    let trouble: unknown;
    let wait = 0;
    try {
      const reading = await READERS[extra](omi, stock.rows, full || stock.doubt);
      take(stock, reading, restocking.hasPage);
      trouble = reading.gap;
      wait = trouble ? pauseAfter(reading.requests, extra) : freshFor;
    } catch (error) {
      if (endsCycle(error) && !(error instanceof MissingScope)) throw error;
      trouble = error;
    }

    stock.problem = undefined;
    if (trouble instanceof MissingScope) {
      if (!stock.denied) log.warn(`Omi's ${LISTS[extra].name} are left out. ${trouble.message}`);
      wait = freshFor;
    } else if (trouble instanceof RateLimited) {
      report.failure ??= trouble;
      wait = trouble.wait;
    } else if (trouble) {
      stock.problem = asFailure(trouble).message;
    }
    stock.denied = trouble instanceof MissingScope || undefined;
    stock.dueAt = omi.clock.now() + wait;
  }
  if (stock.problem) tally.fail({ key: `extra:${extra}`, path: extra }, stock.problem);
}

function take<T>(stock: Stock<T>, { rows, cut, gap }: Reading<T>, hasPage: boolean): void {
  stock.doubt = gap && true;
  if (gap && !stock.rows && rows.length === 0) return;
  if (!gap) stock.incomplete = undefined;
  else if (!stock.rows) stock.incomplete = hasPage ? "keep the page" : "say so";
  Object.assign(stock, { rows, cut });
}

/** A reading that failed cheaply is repeated in the next cycle, and one that took many requests waits for them. */
function pauseAfter(requests: number, extra: keyof Rows): number {
  const each = extra === "daily" ? 5 * MINUTE : MINUTE;
  return Math.max(0, requests * each - 5 * MINUTE);
}
