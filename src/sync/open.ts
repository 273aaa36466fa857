import { Archive } from "../archive/archive.ts";
import type { ArchiveRules } from "../archive/context.ts";
import type { FileListener } from "../archive/listener.ts";
import type { Report } from "../archive/report.ts";
import { Reporter } from "../archive/reporter.ts";
import { asFailure, Stopped } from "../base/failure.ts";
import type { Http } from "../base/http/http.ts";
import type { Log } from "../base/log.ts";
import { type Clock, MINUTE } from "../base/time/clock.ts";
import type { Instant } from "../base/time/instant.ts";
import type { ArchiveSettings, Settings } from "../config/settings.ts";
import { clearFullDisk, signalFullDisk } from "../state/disk.ts";
import { prepareFolder, removeLeftovers } from "../state/files.ts";
import { openJournal } from "../state/journal.ts";
import { LineStore } from "../state/lines.ts";
import { withLock } from "../state/lock.ts";
import { keepAside, readState, type State } from "../state/state.ts";
import { steadyClock } from "../state/steady-clock.ts";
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
  openArchive(listener?: FileListener): ArchiveContext;
}

export interface OpenOptions {
  /** Read every conversation and list every folder, whatever is due. */
  full?: boolean;
  dryRun?: boolean;
  /** Log no line for each new note. */
  quiet?: boolean;
  /** Called with each Markdown file that a scan downloads. */
  onFile?(path: string, text: string): void;
}

const SAVE_INTERVAL = MINUTE;

/** Takes the lock, opens the state, does the work and saves. Whatever goes wrong is in the report. */
export async function withState(
  services: RunContext<ArchiveSettings>,
  options: OpenOptions,
  report: Report,
  work: (context: StateContext) => Promise<void>,
): Promise<void> {
  const { stateFolder } = services.settings;
  const run = async (): Promise<void> => {
    const { close, ...opened } = await open(services, options, report);
    await intoReport(report, () => work(opened));
    await close();
  };
  await intoReport(report, async () => {
    if (options.dryRun) return run();
    await prepareFolder(stateFolder);
    await withLock(stateFolder, services, run);
  });
  await signalFullDisk(stateFolder, report.failure);
}

export function withArchive(
  services: RunContext<ArchiveSettings>,
  options: OpenOptions,
  report: Report,
  work: (opened: ArchiveContext) => Promise<void>,
): Promise<void> {
  return withState(services, options, report, (context) => work(context.openArchive()));
}

export async function intoReport(report: Report, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    if (error instanceof Stopped) report.stopped = true;
    else report.failure = asFailure(error);
  }
}

async function open(
  { settings, clock: wall, stop, log, openStore }: RunContext<ArchiveSettings>,
  { full, dryRun, quiet, onFile }: OpenOptions,
  report: Report,
): Promise<StateContext & { close(): Promise<void> }> {
  const { stateFolder, concurrency, restoreMissing, onDelete } = settings;
  const store = openStore({ readOnly: dryRun });
  const state = await readState(stateFolder, store.destination);
  const { index, progress } = state;
  if (state.leftBehind) log.warn(state.leftBehind);
  if (!dryRun) {
    await keepAside(stateFolder, state, log);
    await removeLeftovers(stateFolder);
  }

  const clock = steadyClock(wall, progress.steady);
  const isQuiet = (outcome: string): boolean =>
    Boolean(dryRun || ((quiet || progress.fullRead) && outcome !== "deleted" && outcome !== "repaired"));
  const reporter = new Reporter(report, progress.failing, { log, clock, stop, concurrency, isQuiet });
  const rules = {
    restoreMissing,
    onDelete,
    raw: settings.extras.has("json"),
    now: clock.now(),
    editWait: full ? 0 : (settings.editWait ?? 0),
    waiting: progress.waiting,
  };

  let saved = { at: wall.now(), done: 0 };
  const checkpoint = async (done: number): Promise<void> => {
    // The larger the index, the rarer its saves, so that a first sync takes time in proportion to its size.
    if (wall.now() - saved.at <= SAVE_INTERVAL && done - saved.done <= index.notes.size / 8) return;
    if (!dryRun) await state.save();
    saved = { at: wall.now(), done };
  };
  const context = { state, reporter, rules, clock, checkpoint };
  let archive: Archive | undefined;
  const openArchive = (listener?: FileListener): ArchiveContext => {
    const lines = new LineStore(stateFolder);
    const given = { store, lines, index, progress, layout: settings, wall, full, dryRun, onFile, listener };
    archive = new Archive({ ...context, ...given }, { store, lines, journal: openJournal(stateFolder) });
    return { ...context, archive };
  };
  const close = async (): Promise<void> => {
    await intoReport(report, async () => archive?.close());
    if (dryRun) return;
    await state.save();
    await clearFullDisk(stateFolder, report.failure);
  };
  return { ...context, openArchive, close };
}
