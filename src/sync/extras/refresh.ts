import { endsCycle, type Reporter } from "../../archive/reporter.ts";
import { asFailure } from "../../base/failure.ts";
import { MINUTE } from "../../base/time/clock.ts";
import { MissingScope, type OmiClient, RateLimited } from "../../omi/client.ts";
import { LISTS } from "../../omi/lists.ts";
import type { CachedList } from "./cache.ts";
import { READERS, type Reading, type Rows } from "./read.ts";

export interface RefreshContext {
  omi: OmiClient;
  reporter: Reporter;
  full?: boolean;
  /** How long a complete read stays valid. */
  freshFor: number;
  /** Whether the folder has this list's page already. */
  hasPage: boolean;
}

/** Reads a list if it is due. A problem with it is reported in every cycle, until a read succeeds. */
export async function refresh<K extends keyof Rows>(
  extra: K,
  cached: CachedList<Rows[K]>,
  context: RefreshContext,
): Promise<void> {
  const { omi, reporter, full, freshFor } = context;
  const { report, log } = reporter;
  if (report.fault) return;

  const hasAllowance = extra !== "daily" || !cached.rows || omi.hasRoom("backlog", "reads");
  if (full || (cached.dueAt <= omi.clock.now() && hasAllowance)) {
    let problem: unknown;
    let wait = 0;
    try {
      const reading = await READERS[extra](omi, cached.rows, full || cached.doubt);
      take(cached, reading, context.hasPage);
      problem = reading.gap;
      wait = problem ? pauseAfter(reading.requests, extra) : freshFor;
    } catch (error) {
      if (endsCycle(error) && !(error instanceof MissingScope)) throw error;
      problem = error;
    }

    cached.problem = undefined;
    if (problem instanceof MissingScope) {
      if (!cached.denied) log.warn(`Omi's ${LISTS[extra].name} are left out. ${problem.message}`);
      wait = freshFor;
    } else if (problem instanceof RateLimited) {
      report.failure ??= problem;
      wait = problem.wait;
    } else if (problem) {
      cached.problem = asFailure(problem).message;
    }
    cached.denied = problem instanceof MissingScope || undefined;
    cached.dueAt = omi.clock.now() + wait;
  }
  if (cached.problem) reporter.fail({ key: `extra:${extra}`, path: extra }, cached.problem);
}

function take<T>(cached: CachedList<T>, { rows, cut, gap }: Reading<T>, hasPage: boolean): void {
  cached.doubt = gap && true;
  if (gap && !cached.rows && rows.length === 0) return;
  if (!gap) cached.incomplete = undefined;
  else if (!cached.rows) cached.incomplete = hasPage ? "keep the page" : "say so";
  Object.assign(cached, { rows, cut });
}

/** The more requests a failed read took, the longer the pause, so that retries stay within the allowance. */
function pauseAfter(requests: number, extra: keyof Rows): number {
  const each = extra === "daily" ? 5 * MINUTE : MINUTE;
  return Math.max(0, requests * each - 5 * MINUTE);
}
