import { formatInstant, type Instant } from "../../base/time/instant.ts";
import { explain } from "../../omi/conversations.ts";
import { fetchBacklog } from "./backlog.ts";
import { NO_ID } from "./catalog.ts";
import type { SweepContext } from "./context.ts";
import { forgetFailedPages } from "./fetcher.ts";
import { endFullRead, startFullRead } from "./full-read.ts";
import { liesWithin } from "./gaps.ts";
import { readHead } from "./head.ts";
import { restartRoutineSweeps, runRoutineSweeps } from "./routine.ts";

/** Reads what is due of Omi's conversations: the newest first, and then the history, as the allowance permits. */
export async function followOmi(context: SweepContext): Promise<void> {
  const { lister, progress, full } = context;
  if (full) {
    startFullRead(progress);
    lister.forgetGaps();
    forgetFailedPages(progress);
  }

  const urgent = await readHead(context);
  await fetchBacklog(context, urgent);

  if (progress.fullRead) {
    endFullRead(progress);
    restartRoutineSweeps(context);
  } else {
    await runRoutineSweeps(context);
    await fetchBacklog(context, urgent);
  }
  reportGaps(context);
}

/** Reports each gap as a failure: of the notes whose dates lie in it, or else of an unknown conversation. */
export function reportGaps({ progress, catalog, reporter }: SweepContext): void {
  for (const gap of progress.gaps) {
    const { end = Infinity, below = end, trouble } = gap;
    const within = catalog.listed().filter(({ fields }) => liesWithin(gap, fields.createdAt));
    for (const { fields, path } of within) reporter.fail({ key: fields.id, path }, explain(trouble));
    if (within.length > 0) continue;
    const minute = (instant: Instant): string =>
      `${formatInstant(instant).slice(0, 16).replace("T", " ")} UTC`;
    const bounds = [
      below > 0 && below < end && `after ${minute(below)}`,
      end < Infinity && `before ${minute(end)}`,
    ];
    const path = ["a conversation", bounds.filter(Boolean).join(" and ")].filter(Boolean).join(" from ");
    reporter.fail({ key: `${NO_ID} ${end}`, path }, explain(trouble));
  }
}
