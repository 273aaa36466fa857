import { asFailure, Stopped } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import type { Settings } from "../config/settings.ts";
import type { Http } from "../net/http.ts";
import { OmiClient } from "../omi/client.ts";
import { prepareFolder, removeLeftovers } from "../state/files.ts";
import { openJournal } from "../state/journal.ts";
import { withLock } from "../state/lock.ts";
import { keepAside, readState } from "../state/state.ts";
import { steadyClock } from "../state/steady-clock.ts";
import type { Store } from "../store/store.ts";
import { type Clock, MINUTE } from "../time/clock.ts";
import type { Instant } from "../time/instant.ts";
import type { Cycle, CycleOptions } from "./context.ts";
import { runCycle } from "./cycle.ts";
import { readOnlyJournal, readOnlyStore } from "./dry-run.ts";
import { recordEnd, recordStart } from "./record.ts";
import { Report } from "./report.ts";

/** What a cycle is given from outside. It outlives the cycle. */
export interface Services {
  settings: Settings;
  clock: Clock;
  stop: AbortSignal;
  log: Log;
  http: Http;
  /** A new one for each cycle: a store that was refused sends no further request. */
  openStore(): Store;
  /** Called after each page of a first or full sync. */
  onProgress?(progress: { notes: number; reached: Instant }): void;
}

const SAVE_INTERVAL = MINUTE;

/** Takes the lock, loads the state, runs one cycle and saves. Whatever goes wrong is in the report. */
export async function syncOnce(
  services: Services,
  options: CycleOptions = {},
  report = new Report(),
): Promise<Report> {
  const { stateFolder } = services.settings;
  await intoReport(report, async () => {
    if (options.dryRun) return withState(services, options, report, () => undefined);
    await prepareFolder(stateFolder);
    await withLock(stateFolder, services, (ensureLock) => withState(services, options, report, ensureLock));
  });
  return report;
}

async function withState(
  services: Services,
  options: CycleOptions,
  report: Report,
  ensureLock: () => void,
): Promise<void> {
  const { settings, clock: wall, stop, log } = services;
  const store = services.openStore();
  const journal = openJournal(settings.stateFolder, store.destination, ensureLock);
  const state = await readState(settings.stateFolder, store.destination);
  const { index, progress } = state;
  const clock = steadyClock(wall, progress.steady);
  if (!options.dryRun) {
    await keepAside(settings.stateFolder, state, log);
    await removeLeftovers(settings.stateFolder);
  }

  let [savedAt, fetchedAtSave] = [wall.now(), 0];
  const save = async (): Promise<void> => {
    ensureLock();
    if (!options.dryRun) await state.save();
    [savedAt, fetchedAtSave] = [wall.now(), cycle.fetched.size];
  };
  const cycle: Cycle = {
    ...{ settings, options, clock, wall, stop, log, index, progress, report },
    omi: new OmiClient(settings.omi, services.http, clock, progress.allowance),
    store: options.dryRun ? readOnlyStore(store) : store,
    journal: options.dryRun ? readOnlyJournal(journal) : journal,
    unsettled: new Set(),
    fetched: new Set(),
    async checkpoint(): Promise<void> {
      const reached = progress.fullRead?.reached;
      if (reached !== undefined) {
        if (progress.failing.size === 0) progress.lastSound = wall.now();
        services.onProgress?.({ notes: index.notes.size, reached });
      }
      // The larger the index, the rarer its saves, so that a first sync takes time in proportion to its size.
      const overdue = wall.now() - savedAt > SAVE_INTERVAL;
      if (overdue || cycle.fetched.size - fetchedAtSave > index.notes.size / 8) await save();
    },
  };

  recordStart(cycle);
  await intoReport(report, () => runCycle(cycle));
  recordEnd(cycle);
  await save();
}

async function intoReport(report: Report, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof Stopped) report.stopped = true;
    else report.failure = asFailure(error);
  }
}
