import { asFailure } from "../base/failure.ts";
import { endsCycle } from "../report/tally.ts";
import { followOmi } from "../sweep/follow.ts";
import type { Sweeping } from "../sweep/sweep.ts";
import { type DeletionSetting, settleDeletions } from "./deletions.ts";
import type { Opened } from "./open.ts";
import { type PagesSetting, writePages } from "./pages.ts";

/** One cycle, top to bottom. The store comes first: while it is down, reading Omi would only spend allowance. */
export async function runCycle(
  opened: Opened,
  sweeping: Sweeping,
  setting: DeletionSetting & PagesSetting,
): Promise<void> {
  const { archive, tally } = opened;
  await archive.observe();

  const stages = [
    () => followOmi(sweeping),
    () => archive.move(),
    () => settleDeletions(opened, sweeping, setting),
    () => writePages(opened, sweeping.omi, setting),
  ];
  for (const stage of stages) {
    await stage().catch((error) => {
      if (endsCycle(error)) throw error;
      if (!tally.report.fault) tally.report.failure = asFailure(error);
    });
  }
}
