import { MINUTE } from "../../base/time/clock.ts";
import { MAX_PAGE } from "../../omi/paging.ts";
import type { SweepContext } from "./context.ts";
import { type Batch, Fetcher } from "./fetcher.ts";
import { listAhead, recordWritten } from "./full-read.ts";
import { newestFirst, type Target } from "./window.ts";

// A failing note is retried in every cycle at first, then when the allowance has room, and then only rarely.
const EAGER_ATTEMPTS = 3;
const REGULAR_ATTEMPTS = 10;
const RARELY = 30 * MINUTE;

/** Fetches the wanted conversations, newest first. Each page is read and drafted while the one before it uploads. */
export async function fetchBacklog(context: SweepContext, urgent: Set<string>): Promise<void> {
  const fetcher = new Fetcher(context);
  const load = async (): Promise<Batch | undefined> => {
    await listAhead(context, () => outstanding(context).length < MAX_PAGE);
    const targets = nextTargets(context, urgent);
    return targets.length > 0 ? fetcher.read(targets) : undefined;
  };

  // Writing a page can show that more notes are missing, so the last look for work comes after the last write.
  for (let batch = await load(); batch; batch ??= await load()) {
    // Both are awaited whatever happens: nothing may still be running when the state is saved.
    const [loaded, written] = await Promise.allSettled([load(), batch.write()]);
    if (written.status === "rejected") throw written.reason;
    recordWritten(context, batch.rows);
    await context.checkpoint();
    if (loaded.status === "rejected") throw loaded.reason;
    batch = loaded.value;
  }
}

function nextTargets(context: SweepContext, urgent: Set<string>): Target[] {
  const { omi, catalog, progress, reporter } = context;
  // A full read that is still listing will come to them anyway, in the order that fills each page.
  if (!progress.fullRead?.place) catalog.wantWhatIsLacking();
  const all = newestFirst(outstanding(context));
  if (progress.fullRead || omi.hasRoom("backlog", "transcripts")) return all;

  const due = all.filter(({ id }) => {
    const { attempts } = reporter.history(id);
    return attempts === 0 ? urgent.has(id) : attempts < EAGER_ATTEMPTS;
  });
  reporter.report.waiting = all.length - due.length;
  return due;
}

function outstanding({ omi, catalog, reporter, full }: SweepContext): Target[] {
  const isBackingOff = (id: string): boolean => {
    const { attempts, triedAt } = reporter.history(id);
    return !full && attempts >= REGULAR_ATTEMPTS && omi.clock.now() - triedAt < RARELY;
  };
  return [...catalog.wanted]
    .filter(([id, { passedOver }]) => !passedOver && !catalog.fetched.has(id) && !isBackingOff(id))
    .map(([id, { createdAt }]) => ({ id, createdAt }));
}
