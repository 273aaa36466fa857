import { count } from "../../base/text.ts";
import { formatDuration, type Instant } from "../../base/time.ts";
import { type Place, TOP } from "../../omi/paging.ts";
import type { SweepContext } from "./context.ts";
import { Fetcher } from "./fetcher.ts";
import { pageLimit } from "./page-size.ts";
import * as schedule from "./schedule.ts";
import { type Pace, ROUTINE_SWEEPS, type RoutineSweep } from "./schedule.ts";
import { newestFirst, type Target } from "./window.ts";

/** How far one page has taken a sweep. */
type PageResult = { next?: Place; passed: number; endsWithNew?: boolean };

/** Omi cannot say what has changed, so these sweeps reread the history, as far as is due and the allowance permits. */
export async function runRoutineSweeps(context: SweepContext): Promise<void> {
  const pace = currentPaces(context);
  for (const name of ROUTINE_SWEEPS) await advance(context, name, pace[name]);
}

/** A first or full sync counts as a finished round of each sweep. */
export function restartRoutineSweeps(context: SweepContext): void {
  const pace = currentPaces(context);
  const [now, finishedAt] = [context.omi.clock.now(), context.wall.now()];
  for (const name of ROUTINE_SWEEPS)
    context.progress.sweeps[name] = { place: TOP, dueAt: now + pace[name].perPage, finishedAt };
}

async function advance(context: SweepContext, name: RoutineSweep, pace: Pace): Promise<void> {
  const { omi, progress, wall } = context;
  const { clock } = omi;
  const sweep = progress.sweeps[name];
  const bucket = name === "inventory" ? "reads" : "transcripts";
  const start = name === "recent" ? schedule.recentSince(wall.now()) : -Infinity;
  const fetcher = new Fetcher(context);
  const mayRead = () => schedule.headsCrowdOut(schedule.usualGap(progress)) || omi.hasRoom("routine", bucket);
  const readPage = (place: Place): Promise<PageResult> =>
    name === "inventory" ? relist(context, place) : reread(context, fetcher, place, start);

  sweep.dueAt = Math.max(sweep.dueAt, clock.now() - pace.maxLag);
  for (let passedInAll = 0, ends = 0; sweep.dueAt <= clock.now() && mayRead(); ) {
    const { next, passed, endsWithNew } = await readPage(sweep.place);
    sweep.place = next ?? TOP;
    // History that we have never seen, as after an import into Omi, is followed to its end at once.
    const goesOn = endsWithNew && next;
    if (!goesOn) sweep.dueAt += passed * pace.perNote;
    passedInAll += passed;
    if (!next) {
      sweep.finishedAt = wall.now();
      ends++;
    }
    // A sweep that is behind its schedule catches up by one round at most.
    const wentRound = pace.notes === 0 ? ends > 0 : passedInAll >= pace.notes || ends > 1;
    if (wentRound && !goesOn) sweep.dueAt = clock.now() + pace.perPage;
    await context.checkpoint();
  }
}

async function relist({ lister, catalog }: SweepContext, place: Place): Promise<PageResult> {
  const listed = await lister.read(place);
  return { next: listed.next, ...catalog.enterListing(listed, "changed") };
}

/** One page of the notes that we have, read again with transcripts. */
async function reread({ catalog }: SweepContext, fetcher: Fetcher, place: Place, start: Instant) {
  const ahead = catalog.listedBetween(place, start);
  const targets = newestFirst(ahead.filter((note) => catalog.isFollowed(note)).map(({ fields }) => fields));
  const isUnread = ({ id }: Target): boolean => !catalog.fetched.has(id);
  const batch = await fetcher.read(targets.filter(isUnread));
  await batch.write();

  const stop = targets.find(isUnread)?.createdAt;
  if (stop === undefined) return { passed: ahead.length };
  const read = targets.filter((target) => target.createdAt === stop && !isUnread(target)).map(({ id }) => id);
  return {
    next: { ...TOP, end: stop, seen: stop === place.end ? [...place.seen, ...read] : read },
    passed: ahead.filter(({ fields }) => fields.createdAt > stop).length + read.length,
  };
}

function currentPaces({ omi, catalog, progress, wall, reporter }: SweepContext): Record<RoutineSweep, Pace> {
  const dates = catalog.listed().map(({ fields }) => fields.createdAt);
  const size = (bucket: "reads" | "transcripts"): number =>
    Math.min(progress.pageSizes[bucket], pageLimit(progress, bucket, omi.clock.now()));
  const sizes = { reads: size("reads"), transcripts: size("transcripts") };
  const pace = schedule.paces(dates, wall.now(), sizes, schedule.usualGap(progress));
  const stretched = ROUTINE_SWEEPS.filter((name) => pace[name].stretch > 1.05).map((name) => {
    const [what, period] = [schedule.COMPARED[name].toLowerCase(), schedule.PERIODS[name]];
    return `${what} every ${formatDuration(period * pace[name].stretch)} instead of ${formatDuration(period)}`;
  });
  if (stretched.length > 0) {
    const about = count(Number(dates.length.toPrecision(2)), "conversation");
    const text = `With about ${about}, the checks stretch to stay within Omi's rate limit: ${stretched.join(", ")}. New conversations still arrive in the next sync.`;
    reporter.report.notices.push({ level: "info", text });
  }
  return pace;
}
