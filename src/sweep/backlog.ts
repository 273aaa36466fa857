import { isTop, MAX_PAGE, oldestOf } from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import { MINUTE } from "../time/clock.ts";
import { fromMillis } from "../time/instant.ts";
import { Fetcher } from "./fetcher.ts";
import type { Sweeping } from "./sweep.ts";
import { newestFirst, type Target } from "./window.ts";

// A note that keeps failing is first tried at once, then as the allowance has room, then now and again.
const EAGER_ATTEMPTS = 3;
const REGULAR_ATTEMPTS = 10;
const RARELY = 30 * MINUTE;

/**
 * Reads what is wanted, newest first, and delivers each page while the next one loads.
 * In a first or full sync, a listing of everything runs a page ahead of it.
 */
export async function fetchBacklog(sweeping: Sweeping, urgent: Set<string>): Promise<void> {
  const { ledger, progress, wall, deliver, checkpoint } = sweeping;
  const fetcher = new Fetcher(sweeping);
  const load = async (): Promise<Row[] | undefined> => {
    await listAhead(sweeping);
    const targets = nextTargets(sweeping, urgent);
    return targets.length > 0 ? fetcher.read(targets) : undefined;
  };

  // Writing a page can show more notes to be missing, so only a look after it can say that all is done.
  for (let rows = await load(); rows; rows ??= await load()) {
    const { fullRead } = progress;
    // Both are awaited whatever happens: nothing may still be running when the state is saved.
    const [loaded, written] = await Promise.allSettled([load(), ledger.settle(rows, deliver)]);
    if (written.status === "rejected") throw written.reason;
    if (fullRead && rows.length > 0)
      fullRead.reached = Math.min(fullRead.reached ?? Infinity, oldestOf(rows) ?? fromMillis(wall.now()));
    await checkpoint();
    if (loaded.status === "rejected") throw loaded.reason;
    rows = loaded.value;
  }
}

async function listAhead(sweeping: Sweeping): Promise<void> {
  const { lister, ledger, progress } = sweeping;
  const { fullRead } = progress;
  while (fullRead?.place && outstanding(sweeping).length < MAX_PAGE) {
    const listed = await lister.read(fullRead.place);
    ledger.enterListing(listed, "all");
    if (isTop(fullRead.place)) progress.headFloor = oldestOf(listed.rows);
    fullRead.place = listed.next;
  }
}

function nextTargets(sweeping: Sweeping, urgent: Set<string>): Target[] {
  const { omi, ledger, progress, tally } = sweeping;
  // Otherwise the listing will come to them, and in the order that fills each page.
  if (!progress.fullRead?.place) ledger.wantWhatIsLacking();
  const all = newestFirst(outstanding(sweeping));
  if (progress.fullRead || omi.hasRoom("backlog", "transcripts")) return all;

  const pressing = all.filter(({ id }) => {
    const { attempts } = tally.history(id);
    return attempts === 0 ? urgent.has(id) : attempts < EAGER_ATTEMPTS;
  });
  tally.report.waiting = all.length - pressing.length;
  return pressing;
}

function outstanding({ omi, ledger, tally, full }: Sweeping): Target[] {
  const isResting = (id: string): boolean => {
    const { attempts, triedAt } = tally.history(id);
    return !full && attempts >= REGULAR_ATTEMPTS && omi.clock.now() - triedAt < RARELY;
  };
  return [...ledger.wanted]
    .filter(([id, { passedOver }]) => !passedOver && !ledger.fetched.has(id) && !isResting(id))
    .map(([id, { createdAt }]) => ({ id, createdAt }));
}
