import { endsCycle } from "../archive/reporter.ts";
import { asFailure } from "../base/failure.ts";
import type { SweepContext } from "./conversations/context.ts";
import { type DeletionOptions, settleDeletions } from "./conversations/deletions.ts";
import { followOmi } from "./conversations/follow.ts";
import { type Lists, type PageSettings, writePages } from "./extras/run.ts";
import type { ArchiveContext } from "./open.ts";
import { reportProblems } from "./problems.ts";
import type { Ticks } from "./tasks/run.ts";

/** All that a cycle has from Omi. */
export interface Sources {
  sweep: SweepContext;
  lists: Lists;
  ticks: Ticks | undefined;
}

/** One cycle, top to bottom. The store comes first: while it is down, reading Omi would only spend allowance. */
export async function runCycle(
  opened: ArchiveContext,
  { sweep, lists, ticks }: Sources,
  options: DeletionOptions & PageSettings & { acceptLoss?: boolean },
): Promise<void> {
  const { archive, reporter } = opened;
  await archive.observe();

  const stages = [
    async () => ticks?.exchange(archive, (note) => sweep.catalog.want(note)),
    () => followOmi(sweep),
    () => settleDeletions(opened, sweep, options),
    // After the deletions, which can free a name.
    () => archive.move(),
    async () => reportProblems(opened, options.acceptLoss),
    () => writePages(opened, lists, options, ticks?.amendTask),
    async () => ticks?.spread(archive),
    () => archive.writeDeferredKeys(),
  ];
  for (const stage of stages) {
    await stage().catch((error) => {
      if (endsCycle(error)) throw error;
      if (!reporter.report.fault) reporter.report.failure = asFailure(error);
    });
  }
}
