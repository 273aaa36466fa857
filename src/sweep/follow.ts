import { TOP } from "../omi/paging.ts";
import { fetchBacklog } from "./backlog.ts";
import { reportGaps } from "./gaps.ts";
import { readHead } from "./head.ts";
import { restartRoutineSweeps, runRoutineSweeps } from "./routine.ts";
import type { Sweeping } from "./sweep.ts";

/** Reads what is due of Omi's conversations: the news first, and then the history, as the allowance permits. */
export async function followOmi(sweeping: Sweeping): Promise<void> {
  const { progress, full } = sweeping;
  if (full)
    Object.assign(progress, {
      fullRead: { place: TOP },
      gaps: [],
      spoilers: new Map(),
      narrowing: undefined,
    });

  const urgent = await readHead(sweeping);
  await fetchBacklog(sweeping, urgent);

  if (progress.fullRead) {
    progress.fullRead = undefined;
    restartRoutineSweeps(sweeping);
  } else {
    await runRoutineSweeps(sweeping);
    await fetchBacklog(sweeping, urgent);
  }
  reportGaps(sweeping);
}
