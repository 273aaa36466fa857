import { Report } from "../archive/report.ts";
import { loadStyle } from "../note/render/style.ts";
import { OmiClient } from "../omi/client.ts";
import type { Release } from "../state/standing.ts";
import { Catalog } from "./conversations/catalog.ts";
import type { SweepContext } from "./conversations/context.ts";
import { Lister } from "./conversations/lister.ts";
import { runCycle, type Sources } from "./cycle.ts";
import { openExtras } from "./extras/run.ts";
import { prepareNotes } from "./notes.ts";
import {
  type ArchiveContext,
  intoReport,
  type OpenOptions,
  type RunContext,
  type StateContext,
  withState,
} from "./open.ts";
import { recordEnd, recordHeadway, recordStart } from "./record.ts";
import { openTicks } from "./tasks/run.ts";

export type { RunContext };

export interface CycleOptions extends OpenOptions {
  release?: Release;
  /** Stop reporting the notes that are lost. */
  acceptLoss?: boolean;
}

/** Runs one cycle, and leaves a record of it in the state. Whatever goes wrong is in the report. */
export async function syncOnce(
  services: RunContext,
  options: CycleOptions = {},
  report = new Report(),
): Promise<Report> {
  const { settings, clock: wall } = services;
  await withState(services, options, report, async (context) => {
    const { opened, ...sources } = await sourcesFor(services, context, options);
    recordStart(opened.state.progress, settings, opened.clock.now());
    await intoReport(report, () => runCycle(opened, sources, { ...settings, ...options }));
    await intoReport(report, async () => sources.ticks?.save());
    recordEnd(opened.state, opened.reporter, wall.now());
  });
  return report;
}

/** Opens Omi's client, the sources that use it, and the archive that they write to. */
export async function sourcesFor(
  services: RunContext,
  context: StateContext,
  options: CycleOptions,
): Promise<Sources & { opened: ArchiveContext }> {
  const { settings, http, clock: wall } = services;
  const { reporter, rules, clock, state } = context;
  const { index, progress } = state;
  const omi = new OmiClient({ ...settings.omi, raw: rules.raw }, http, clock, progress.allowance);
  const style = await loadStyle(settings);
  const lists = openExtras(context, omi, { ...settings, ...options });
  const ticks = await openTicks(context, omi, lists, { ...settings, ...options });
  const opened = context.openArchive(ticks?.listener);
  const amend = ticks?.amend;
  const catalog = new Catalog(index, reporter, { ...settings, ...rules, amend });
  const sweep: SweepContext = {
    ...{ omi, catalog, reporter, progress, wall, full: options.full },
    lister: new Lister(omi, progress, wall, catalog.since),
    prepare: (rows) =>
      prepareNotes(opened, rows, {
        style,
        layout: settings,
        inOmi: { kind: "listed" },
        amend,
        now: wall.now(),
      }),
    async checkpoint(): Promise<void> {
      const reached = progress.fullRead?.reached;
      if (reached !== undefined) {
        recordHeadway(progress, wall.now());
        services.onProgress?.({ notes: index.notes.size, reached });
      }
      await opened.checkpoint(catalog.fetched.size);
    },
  };
  return { opened, sweep, lists, ticks };
}
