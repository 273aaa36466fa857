import { Archive } from "../archive/archive.ts";
import type { ArchiveRules, FileListener, OpenOptions } from "../archive/context.ts";
import { type Report, Reporter } from "../archive/report.ts";
import { asFailure, Stopped } from "../base/failure.ts";
import type { Http } from "../base/http/request.ts";
import type { Log } from "../base/log.ts";
import { type Clock, type Instant, MINUTE } from "../base/time.ts";
import type { ArchiveSettings, Settings } from "../config/settings.ts";
import { clearFullDisk, prepareFolder, signalFullDisk } from "../state/files.ts";
import { Journal } from "../state/journal.ts";
import { LineStore } from "../state/lines.ts";
import { withLock } from "../state/lock.ts";
import { steadyClock } from "../state/progress.ts";
import { keepAside, readState, type State } from "../state/state.ts";
import type { Store } from "../store/store.ts";

/** What a run is given from outside. It outlives the cycle. */
export interface RunContext<S extends ArchiveSettings = Settings> {
  settings: S;
  clock: Clock;
  stop: AbortSignal;
  log: Log;
  http: Http;
  /** A new one for each cycle: a store that was refused sends no further request. */
  openStore(purpose?: { readOnly?: boolean }): Store;
  /** Called after each page of a first or full sync. */
  onProgress?(progress: { notes: number; reached: Instant }): void;
}

/** The state and the archive, opened for one piece of work: a cycle or an import. */
export interface ArchiveContext {
  state: State;
  archive: Archive;
  reporter: Reporter;
  rules: ArchiveRules;
  /** Never goes back. For scheduling. */
  clock: Clock;
  /** Saves the state now and then. `done` counts the conversations that the work has been through. */
  checkpoint(done: number): Promise<void>;
}

/** The state without the archive, so that the archive's listener can be made from the state first. */
export interface StateContext extends Omit<ArchiveContext, "archive"> {
  openArchive(listener?: FileListener): Archive;
}

export type { OpenOptions };

const SAVE_INTERVAL = MINUTE;

/** Takes the lock, opens the state, does the work and saves. Whatever goes wrong is in the report. */
export async function withState(
  run: RunContext<ArchiveSettings>,
  options: OpenOptions,
  report: Report,
  work: (context: StateContext) => Promise<void>,
): Promise<void> {
  const { settings, clock: wall, stop, log } = run;
  const { stateFolder, concurrency, restoreMissing, onDelete } = settings;
  const { full, dryRun } = options;

  async function openAndWork(): Promise<void> {
    const store = run.openStore({ readOnly: dryRun });
    const state = await readState(stateFolder, store.destination);
    const { index, progress } = state;
    if (state.leftBehind) log.warn(state.leftBehind);
    if (!dryRun) await keepAside(stateFolder, state, log);

    const clock = steadyClock(wall, progress.steady);
    const common = { ...options, index, progress, log, clock, wall, stop, concurrency, layout: settings };
    const reporter = new Reporter(report, common);
    const [raw, editWait] = [settings.extras.has("json"), full ? 0 : (settings.editWait ?? 0)];
    const rules = { restoreMissing, onDelete, raw, editWait, now: clock.now(), waiting: progress.waiting };
    const checkpoint = dryRun ? async () => undefined : checkpoints(state, wall);
    let archive: Archive | undefined;
    function openArchive(listener?: FileListener): Archive {
      const targets = { store, lines: new LineStore(stateFolder), journal: new Journal(stateFolder) };
      archive = new Archive({ ...common, rules, reporter, listener, store, lines: targets.lines }, targets);
      return archive;
    }

    await intoReport(report, () => work({ state, reporter, rules, clock, checkpoint, openArchive }));
    await intoReport(report, async () => archive?.close());
    if (dryRun) return;
    await state.save();
    await clearFullDisk(stateFolder, report.failure);
  }

  await intoReport(report, async () => {
    if (dryRun) return openAndWork();
    await prepareFolder(stateFolder);
    await withLock(stateFolder, run, openAndWork);
  });
  await signalFullDisk(stateFolder, report.failure);
}

export async function intoReport(report: Report, work: () => Promise<void>): Promise<void> {
  await work().catch((error) => {
    if (error instanceof Stopped) report.stopped = true;
    else report.failure = asFailure(error);
  });
}

function checkpoints(state: State, wall: Clock): ArchiveContext["checkpoint"] {
  let saved = { at: wall.now(), done: 0 };
  return async (done) => {
    // The larger the index, the rarer its saves, so that a first sync takes time in proportion to its size.
    if (wall.now() - saved.at <= SAVE_INTERVAL && done - saved.done <= state.index.notes.size / 8) return;
    await state.save();
    saved = { at: wall.now(), done };
  };
}
