import { asFailure } from "../base/failure.ts";
import { writePages } from "../extras/pages.ts";
import { forgetLostRaw } from "../extras/raw.ts";
import { TOP } from "../omi/paging.ts";
import { endsCycle } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { settleDeletions } from "./deletions.ts";
import { fetchWanted } from "./fetch.ts";
import { readHead } from "./listing.ts";
import { moveMisplaced, takeLayout } from "./move.ts";
import { recover } from "./recover.ts";
import { restartRoutineSweeps, runRoutineSweeps } from "./routine.ts";
import { rescanIsDue, scan, scanIfChanged } from "./scan.ts";

/** One cycle, top to bottom. The store comes first: while it is down, reading Omi would only spend allowance. */
export async function runCycle(cycle: Cycle): Promise<void> {
  takeLayout(cycle.index, cycle.settings);
  await observeFolder(cycle);

  for (const stage of [followOmi, moveMisplaced, settleDeletions, writePages]) {
    try {
      await stage(cycle);
    } catch (error) {
      if (endsCycle(error)) throw error;
      if (!cycle.report.fault) cycle.report.failure = asFailure(error);
    }
  }
}

async function observeFolder(cycle: Cycle): Promise<void> {
  const unsettled = await cycle.journal.pending();
  if (rescanIsDue(cycle) || unsettled.length > 0) {
    await scan(cycle);
    await recover(cycle, unsettled);
    await forgetLostRaw(cycle);
  } else {
    await scanIfChanged(cycle);
  }
}

async function followOmi(cycle: Cycle): Promise<void> {
  const { progress, options } = cycle;
  if (options.full) progress.fullRead = { place: TOP };

  const urgent = await readHead(cycle);
  await fetchWanted(cycle, urgent);

  if (progress.fullRead) {
    progress.fullRead = undefined;
    restartRoutineSweeps(cycle);
  } else {
    await runRoutineSweeps(cycle);
    await fetchWanted(cycle, urgent);
  }
}
