import { formatInstant, fromMillis, type Instant, MINUTE } from "../../base/time.ts";
import { spentFor } from "../../omi/allowance.ts";
import { RateLimited } from "../../omi/client.ts";
import { explain } from "../../omi/conversations.ts";
import { isTop, MAX_PAGE, oldestOf, type Place, TOP } from "../../omi/paging.ts";
import type { Row } from "../../omi/rows.ts";
import { NO_ID } from "./catalog.ts";
import type { SweepContext } from "./context.ts";
import { type Batch, Fetcher, forgetFailedPages } from "./fetcher.ts";
import { liesWithin } from "./lister.ts";
import { restartRoutineSweeps, runRoutineSweeps } from "./routine.ts";
import { newestFirst, type Target } from "./window.ts";

// A failing note is retried in every cycle at first, then when the allowance has room, and then only rarely.
const EAGER_ATTEMPTS = 3;
const REGULAR_ATTEMPTS = 10;
const RARELY = 30 * MINUTE;
/** A first sync starts to upload once so many notes are drafted, and drafts the rest of that page meanwhile. */
const FIRST_UPLOADS = 32;

/** Reads what is due of Omi's conversations: the newest first, and then the history, as the allowance permits. */
export async function followOmi(context: SweepContext): Promise<void> {
  const { lister, progress } = context;
  if (context.full) {
    // As in a first sync, every conversation is listed and fetched.
    progress.fullRead = { place: TOP };
    lister.forgetGaps();
    forgetFailedPages(progress);
  }

  const urgent = await readHead(context);
  await fetchBacklog(context, urgent);
  if (progress.fullRead) {
    progress.fullRead = undefined;
    restartRoutineSweeps(context);
  } else {
    await runRoutineSweeps(context);
    await fetchBacklog(context, urgent);
  }
  reportGaps(context);
}

/**
 * Lists the newest page. Goes on to older pages while they end with a new conversation, or to find one that
 * was on the newest page last time. Returns the ids to fetch at once.
 */
async function readHead({ omi, lister, catalog, progress }: SweepContext): Promise<Set<string>> {
  const { fullRead, headFloor = Infinity } = progress;
  const urgent = new Set<string>();
  // A full read that is still at the top begins with the newest page anyway.
  if (fullRead?.place && isTop(fullRead.place)) return urgent;
  // With the hour's transcript reads used up, nothing that this listing finds could be fetched.
  const wait = fullRead ? 0 : spentFor(progress.allowance, omi.clock.now());
  if (wait > 0) throw new RateLimited(wait);

  let endsWithNew = false;
  // Pages that had to be made smaller count as one.
  let room = progress.pageSizes.reads;
  for (let place: Place | undefined = TOP; place; ) {
    const listed = await lister.read(place);
    const findings = catalog.enterListing(listed, "changed");
    const oldest = oldestOf(listed.rows);
    if (isTop(place) || (room > 0 && oldest !== undefined)) progress.headFloor = oldest;
    room = listed.narrowed ? room - listed.rows.length : 0;
    for (const id of findings.found) urgent.add(id);
    endsWithNew = findings.endsWithNew ?? endsWithNew;
    const { next, short } = listed;
    // Getting past a bad row takes several reads, and the inventory will do it if this sweep does not.
    const isAtGap = progress.gaps.some(({ end }) => end !== undefined && end === next?.end);
    if (isAtGap && !endsWithNew && !omi.hasRoom("optional", "reads")) break;
    // After a full page, a missing conversation has most likely just moved to the next one.
    const expected = short && next ? catalog.listedBetween(next, headFloor) : [];
    const seeksMissing = expected.some(({ fields }) => !next?.seen.includes(fields.id));
    place = endsWithNew || room > 0 || seeksMissing ? next : undefined;
  }
  return urgent;
}

/** Fetches the wanted conversations, newest first. Each page is read and drafted while the one before it uploads. */
async function fetchBacklog(context: SweepContext, urgent: Set<string>): Promise<void> {
  const { lister, catalog, progress, wall } = context;
  const { fullRead } = progress;
  const fetcher = new Fetcher(context);
  let undrafted: Row[] = [];
  const load = async (most = Infinity): Promise<Batch | undefined> => {
    if (undrafted.length > 0) return fetcher.draft(undrafted.splice(0));
    // A full read lists only as far ahead as it takes to fill the next page.
    while (fullRead?.place && outstanding(context).length < MAX_PAGE) {
      const listed = await lister.read(fullRead.place);
      catalog.enterListing(listed, "all");
      if (isTop(fullRead.place)) progress.headFloor = oldestOf(listed.rows);
      fullRead.place = listed.next;
    }
    const targets = nextTargets(context, urgent);
    if (targets.length === 0) return undefined;
    undrafted = await fetcher.fetch(targets);
    return fetcher.draft(undrafted.splice(0, most));
  };

  const first = await load(fullRead && catalog.listed().length === 0 ? FIRST_UPLOADS : Infinity);
  // Writing a page can show that more notes are missing, so the last look for work comes after the last write.
  for (let batch = first; batch; batch ??= await load()) {
    // Both are awaited whatever happens: nothing may still be running when the state is saved.
    const [loaded, written] = await Promise.allSettled([load(), batch.write()]);
    if (written.status === "rejected") throw written.reason;
    if (fullRead && batch.rows.length > 0)
      fullRead.reached = Math.min(
        fullRead.reached ?? Infinity,
        oldestOf(batch.rows) ?? fromMillis(wall.now()),
      );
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

/** Reports each gap as a failure: of the notes whose dates lie in it, or else of an unknown conversation. */
export function reportGaps({ progress, catalog, reporter }: SweepContext): void {
  const minute = (instant: Instant) => `${formatInstant(instant).slice(0, 16).replace("T", " ")} UTC`;
  for (const gap of progress.gaps) {
    const { end = Infinity, below = end, trouble } = gap;
    const within = catalog.listed().filter(({ fields }) => liesWithin(gap, fields.createdAt));
    for (const { fields, path } of within) reporter.fail({ key: fields.id, path }, explain(trouble));
    if (within.length > 0) continue;
    const after = below > 0 && below < end && `after ${minute(below)}`;
    const range = [after, end < Infinity && `before ${minute(end)}`].filter(Boolean).join(" and ");
    const path = range ? `a conversation from ${range}` : "a conversation";
    reporter.fail({ key: `${NO_ID} ${end}`, path }, explain(trouble));
  }
}
