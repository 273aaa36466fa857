import { endsCycle } from "../../archive/report.ts";
import { asFailure } from "../../base/failure.ts";
import { lazily } from "../../base/lazy.ts";
import { HOUR, MINUTE } from "../../base/time.ts";
import type { Settings } from "../../config/settings.ts";
import { MissingScope, type OmiClient, RateLimited } from "../../omi/client.ts";
import { LISTS } from "../../omi/lists.ts";
import { isInFolder, keyOf } from "../../state/tracked.ts";
import type { ArchiveContext, OpenOptions, StateContext } from "../open.ts";
import { type CachedList, openExtrasCache, type Rows } from "./cache.ts";
import { type PageSettings, pageEntries } from "./pages.ts";
import { READERS, type Reading } from "./read.ts";

/** Omi's lists other than its conversations, during one cycle. The pages and the ticks share them. */
export type Extras = ReturnType<typeof openExtras>;

export function openExtras(context: StateContext, omi: OmiClient, settings: Settings & OpenOptions) {
  const { state, reporter } = context;
  const { stateFolder, taskSync, interval, full, dryRun } = settings;
  const open = lazily(() => openExtrasCache(stateFolder, state.index.lineage));
  const refreshed = new Set<string>();

  /** Reads a list if it is due, at most once in the cycle. A problem is reported until a read succeeds. */
  async function refresh(extra: keyof Rows): Promise<void> {
    if (refreshed.has(extra)) return;
    refreshed.add(extra);
    const cached = (await open()).cache[extra];
    if (reporter.report.fault) return;
    const hasAllowance = extra !== "daily" || !cached.rows || omi.hasRoom("backlog", "reads");
    if (full || (cached.dueAt <= omi.clock.now() && hasAllowance)) await read(extra, cached);
    if (cached.problem) reporter.fail({ key: `extra:${extra}`, path: extra }, cached.problem);
  }

  async function read<K extends keyof Rows>(extra: K, cached: CachedList<Rows[K]>): Promise<void> {
    const page = state.index.pages.get(pageKey(extra));
    let problem: unknown;
    let requests = 0;
    try {
      const reading = await READERS[extra](omi, cached.rows, full || cached.doubt);
      take(cached, reading, page !== undefined && isInFolder(page));
      ({ gap: problem, requests } = reading);
    } catch (error) {
      if (endsCycle(error) && !(error instanceof MissingScope)) throw error;
      problem = error;
    }

    // Tasks are read one cycle early, so that a tick shows within the hour.
    let wait = extra === "tasks" && taskSync !== "off" ? HOUR - interval : HOUR;
    cached.problem = undefined;
    if (problem instanceof MissingScope) {
      if (!cached.denied) reporter.log.warn(`Omi's ${LISTS[extra].name} are left out. ${problem.message}`);
    } else if (problem instanceof RateLimited) {
      reporter.report.failure ??= problem;
      wait = problem.wait;
    } else if (problem) {
      cached.problem = asFailure(problem).message;
      // The more requests a failed read took, the longer the pause, so that retries stay within the allowance.
      wait = Math.max(0, requests * (extra === "daily" ? 5 : 1) - 5) * MINUTE;
    }
    cached.denied = problem instanceof MissingScope || undefined;
    cached.dueAt = omi.clock.now() + wait;
  }

  const save = async (): Promise<void> => (dryRun ? undefined : (await open()).save());
  return { refresh, save, cache: async () => (await open()).cache };
}

function take<T>(cached: CachedList<T>, { rows, cut, gap }: Reading<T>, hasPage: boolean): void {
  cached.doubt = gap && true;
  if (gap && !cached.rows && rows.length === 0) return;
  if (!gap) cached.incomplete = undefined;
  else if (!cached.rows) cached.incomplete = hasPage ? "keep the page" : "say so";
  Object.assign(cached, { rows, cut });
}

/** Reads the extras that are due, and writes the pages that have changed. */
export async function writePages(
  { state, archive }: ArchiveContext,
  extras: Extras,
  settings: PageSettings,
  amendTask = (task: Rows["tasks"]) => task,
): Promise<void> {
  const wanted = (Object.keys(READERS) as (keyof Rows)[]).filter((extra) => settings.extras.has(extra));
  if (wanted.length === 0) return;
  for (const extra of wanted) await extras.refresh(extra);
  await extras.save();
  const cache = await extras.cache();
  const tasks = { ...cache.tasks, rows: cache.tasks.rows?.map(amendTask) };
  await archive.publish(pageEntries({ ...cache, tasks }, state.index, settings));
}

export const pageKey = (name: string): string => keyOf({ key: "_omi_page", value: name });
