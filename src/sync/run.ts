import { endsCycle, Report } from "../archive/report.ts";
import { asFailure } from "../base/failure.ts";
import { count } from "../base/text.ts";
import { loadStyle } from "../note/render/style.ts";
import { OmiClient } from "../omi/client.ts";
import { problemsWith } from "../state/problems.ts";
import { lossAccepted, type Release } from "../state/standing.ts";
import { isLost } from "../state/tracked.ts";
import { Catalog } from "./conversations/catalog.ts";
import type { SweepContext } from "./conversations/context.ts";
import { settleDeletions } from "./conversations/deletions.ts";
import { followOmi } from "./conversations/follow.ts";
import { Lister } from "./conversations/lister.ts";
import { type Extras, openExtras, writePages } from "./extras/run.ts";
import { prepareNotes } from "./notes.ts";
import type { ArchiveContext, OpenOptions, RunContext, StateContext } from "./open.ts";
import { intoReport, withState } from "./open.ts";
import { recordEnd, recordHeadway, recordStart } from "./record.ts";
import { openTicks, type Ticks } from "./tasks/run.ts";

export interface CycleOptions extends OpenOptions {
  release?: Release;
  /** Stop reporting the notes that are lost. */
  acceptLoss?: boolean;
}

/** The archive, and all that a cycle has from Omi. */
export interface CycleContext extends ArchiveContext {
  sweep: SweepContext;
  extras: Extras;
  ticks: Ticks | undefined;
}

/** Runs one cycle, and leaves a record of it in the state. Whatever goes wrong is in the report. */
export async function syncOnce(
  run: RunContext,
  options: CycleOptions = {},
  report = new Report(),
): Promise<Report> {
  await withState(run, options, report, async (context) => {
    const cycle = await openCycle(run, context, options);
    recordStart(context.state.progress, run.settings, context.clock.now());
    await intoReport(report, () => runCycle(cycle, { ...run.settings, ...options }));
    await intoReport(report, async () => cycle.ticks?.save());
    recordEnd(context.state, context.reporter, run.clock.now());
  });
  return report;
}

/** One cycle, top to bottom. The store comes first: while it is down, reading Omi would only spend allowance. */
async function runCycle(
  context: CycleContext,
  options: RunContext["settings"] & CycleOptions,
): Promise<void> {
  const { archive, reporter, sweep, extras, ticks } = context;
  await archive.observe();

  const stages = [
    async () => ticks?.exchange(archive, (note) => sweep.catalog.want(note)),
    () => followOmi(sweep),
    () => settleDeletions(context, sweep, options),
    // After the deletions, which can free a name.
    () => archive.move(),
    async () => reportProblems(context, options),
    () => writePages(context, extras, options, ticks?.amendTask),
    async () => ticks?.updateBoxes(archive),
    () => archive.writeDeferredKeys(),
  ];
  for (const stage of stages) {
    await stage().catch((error) => {
      if (endsCycle(error)) throw error;
      if (!reporter.report.fault) reporter.report.failure = asFailure(error);
    });
  }
}

/** Warns of lost notes, held deletions and another account's notes, until the person has settled them. */
function reportProblems({ state, reporter }: CycleContext, { acceptLoss }: CycleOptions): void {
  const notes = [...state.index.notes.values()];
  if (acceptLoss) {
    const lost = notes.filter(isLost);
    for (const note of lost) lossAccepted(note);
    reporter.log.info(`The loss of ${count(lost.length, "note")} is accepted.`);
  }
  for (const { detail, remedy } of problemsWith(notes)) reporter.warn(`${detail} ${remedy}`);
}

/** Opens Omi's client, the sources that use it, and the archive that they write to. */
export async function openCycle(
  run: RunContext,
  context: StateContext,
  options: CycleOptions,
): Promise<CycleContext> {
  const { settings, http, clock: wall } = run;
  const { reporter, rules, clock, state } = context;
  const { index, progress } = state;
  const omi = new OmiClient({ ...settings.omi, raw: rules.raw }, http, clock, progress.allowance);
  const style = await loadStyle(settings);
  const extras = openExtras(context, omi, { ...settings, ...options });
  const ticks = await openTicks(context, omi, extras, { ...settings, ...options });
  const archive = context.openArchive(ticks?.listener);
  const amend = ticks?.amend;
  const catalog = new Catalog(index, reporter, { ...settings, ...rules, amend });
  const drafting = { style, layout: settings, inOmi: { kind: "listed" }, amend } as const;
  const sweep: SweepContext = {
    ...{ omi, catalog, reporter, progress, wall, full: options.full },
    lister: new Lister(omi, progress, wall, catalog.since),
    prepare: (rows) => prepareNotes({ ...context, archive }, rows, { ...drafting, now: wall.now() }),
    async checkpoint(): Promise<void> {
      const reached = progress.fullRead?.reached;
      if (reached !== undefined) {
        recordHeadway(progress, wall.now());
        run.onProgress?.({ notes: index.notes.size, reached });
      }
      await context.checkpoint(catalog.fetched.size);
    },
  };
  return { ...context, archive, sweep, extras, ticks };
}
