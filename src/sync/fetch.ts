import { hasRoom } from "../omi/allowance.ts";
import { isTop, MAX_PAGE, oldestOf } from "../omi/paging.ts";
import type { Row } from "../omi/rows.ts";
import { MINUTE } from "../time/clock.ts";
import { fromMillis } from "../time/instant.ts";
import { applyRows } from "./apply.ts";
import type { Cycle } from "./context.ts";
import { Fetcher, newestFirst, type Target } from "./fetcher.ts";
import { listPage } from "./listing.ts";
import { listedNotes } from "./tracked.ts";

// A note that keeps failing is first tried at once, then as the allowance has room, then now and again.
const EAGER_ATTEMPTS = 3;
const REGULAR_ATTEMPTS = 10;
const RARELY = 30 * MINUTE;

/**
 * The fetch sweep: reads what is wanted, newest first, and writes each page while the next one loads.
 * In a first or full sync, a listing of everything runs a page ahead of it.
 */
export async function fetchWanted(cycle: Cycle, urgent: Set<string>): Promise<void> {
  const fetcher = new Fetcher(cycle);
  const load = async (): Promise<Row[] | undefined> => {
    await listAhead(cycle);
    const targets = nextTargets(cycle, urgent);
    return targets.length > 0 ? fetcher.read(targets) : undefined;
  };

  // Writing a page can show more notes to be missing, so only a look after it can say that all is done.
  for (let rows = await load(); rows; rows ??= await load()) {
    const { fullRead } = cycle.progress;
    // Both are awaited whatever happens: nothing may still be running when the state is saved.
    const [loaded, written] = await Promise.allSettled([load(), applyRows(cycle, rows)]);
    if (written.status === "rejected") throw written.reason;
    if (fullRead)
      fullRead.reached = Math.min(
        fullRead.reached ?? Infinity,
        oldestOf(rows) ?? fromMillis(cycle.wall.now()),
      );
    await cycle.checkpoint();
    if (loaded.status === "rejected") throw loaded.reason;
    rows = loaded.value;
  }
}

async function listAhead(cycle: Cycle): Promise<void> {
  const { progress } = cycle;
  const { fullRead } = progress;
  while (fullRead?.place && outstanding(cycle).length < MAX_PAGE) {
    const { page, next } = await listPage(cycle, fullRead.place, "all");
    if (isTop(fullRead.place)) progress.headFloor = oldestOf(page.rows);
    fullRead.place = next;
  }
}

function nextTargets(cycle: Cycle, urgent: Set<string>): Target[] {
  const { progress, clock, report } = cycle;
  wantWhatIsLacking(cycle);
  const all = newestFirst(outstanding(cycle));
  if (progress.fullRead || hasRoom(progress.allowance, clock.now(), "backlog", "transcripts")) return all;

  const pressing = all.filter(({ id }) => {
    const attempts = progress.failing.get(id)?.attempts;
    return attempts === undefined ? urgent.has(id) : attempts < EAGER_ATTEMPTS;
  });
  report.waiting = all.length - pressing.length;
  return pressing;
}

function outstanding({ index, progress, fetched, clock, options }: Cycle): Target[] {
  const isResting = (id: string): boolean => {
    const { attempts = 0, triedAt = 0 } = progress.failing.get(id) ?? {};
    return !options.full && attempts >= REGULAR_ATTEMPTS && clock.now() - triedAt < RARELY;
  };
  return [...index.wanted]
    .filter(([id, { passedOver }]) => !passedOver && !fetched.has(id) && !isResting(id))
    .map(([id, { createdAt }]) => ({ id, createdAt }));
}

function wantWhatIsLacking({ index, settings, fetched, progress }: Cycle): void {
  // The listing will come to them, and in the order that fills each page.
  if (progress.fullRead?.place) return;
  for (const { fields, missing, raw } of listedNotes(index)) {
    const lacking = missing ? settings.restoreMissing : raw === undefined && settings.extras.has("json");
    if (lacking && !index.wanted.has(fields.id) && !fetched.has(fields.id))
      index.wanted.set(fields.id, { createdAt: fields.createdAt });
  }
}
