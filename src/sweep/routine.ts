import { count } from "../base/text.ts";
import { type Place, TOP } from "../omi/paging.ts";
import { formatDuration } from "../time/duration.ts";
import type { Instant } from "../time/instant.ts";
import { Fetcher } from "./fetcher.ts";
import {
  COMPARED,
  headsCrowdOut,
  type Pace,
  PERIODS,
  paces,
  ROUTINE_SWEEPS,
  type RoutineSweep,
  recentSince,
  usualGap,
} from "./schedule.ts";
import { limitOf } from "./strain.ts";
import type { Sweeping } from "./sweep.ts";
import { newestFirst, type Target } from "./window.ts";

/** How far one page has taken a sweep. */
interface Stride {
  next?: Place;
  passed: number;
  endsInNews?: boolean;
}

/** The sweeps that find what Omi cannot tell us about: each goes as far as is due and the allowance permits. */
export async function runRoutineSweeps(sweeping: Sweeping): Promise<void> {
  const pace = currentPaces(sweeping);
  for (const name of ROUTINE_SWEEPS) await advance(sweeping, name, pace[name]);
}

/** A first or full sync has just been a round of each. */
export function restartRoutineSweeps(sweeping: Sweeping): void {
  const pace = currentPaces(sweeping);
  for (const name of ROUTINE_SWEEPS) {
    sweeping.progress.sweeps[name] = {
      place: TOP,
      dueAt: sweeping.omi.clock.now() + pace[name].perPage,
      finishedAt: sweeping.wall.now(),
    };
  }
}

async function advance(sweeping: Sweeping, name: RoutineSweep, pace: Pace): Promise<void> {
  const { omi, progress, wall } = sweeping;
  const { clock } = omi;
  const sweep = progress.sweeps[name];
  const bucket = name === "inventory" ? "reads" : "transcripts";
  const start = name === "recent" ? recentSince(wall.now()) : -Infinity;
  const fetcher = new Fetcher(sweeping);
  const mayRead = (): boolean => headsCrowdOut(usualGap(progress)) || omi.hasRoom("routine", bucket);

  sweep.dueAt = Math.max(sweep.dueAt, clock.now() - pace.maxLag);
  for (let passedInAll = 0, ends = 0; sweep.dueAt <= clock.now() && mayRead(); ) {
    const { next, passed, endsInNews } =
      name === "inventory"
        ? await relist(sweeping, sweep.place)
        : await reread(sweeping, fetcher, start, sweep.place);
    sweep.place = next ?? TOP;
    // History that we have never seen, as after an import into Omi, is followed to its end at once.
    const goesOn = endsInNews && next;
    if (!goesOn) sweep.dueAt += passed * pace.perNote;
    passedInAll += passed;
    if (!next) {
      sweep.finishedAt = wall.now();
      ends++;
    }
    // However late a sweep is, once round is enough.
    const wentRound = pace.notes === 0 ? ends > 0 : passedInAll >= pace.notes || ends > 1;
    if (wentRound && !goesOn) sweep.dueAt = clock.now() + pace.perPage;
    await sweeping.checkpoint();
  }
}

async function relist({ lister, ledger }: Sweeping, place: Place): Promise<Stride> {
  const listed = await lister.read(place);
  return { next: listed.next, ...ledger.enterListing(listed, "changed") };
}

/** One page of the notes that we have, read again with transcripts. */
async function reread(
  sweeping: Sweeping,
  fetcher: Fetcher,
  start: Instant,
  { end = Infinity, seen }: Place,
): Promise<Stride> {
  const { ledger, deliver } = sweeping;
  const ahead = ledger
    .listed()
    .filter(
      ({ fields: { id, createdAt } }) =>
        createdAt >= start && (createdAt < end || (createdAt === end && !seen.includes(id))),
    );
  const targets = newestFirst(ahead.filter((note) => ledger.isFollowed(note)).map(({ fields }) => fields));
  const isUnread = ({ id }: Target): boolean => !ledger.fetched.has(id);
  await ledger.settle(await fetcher.read(targets.filter(isUnread)), deliver);

  const stop = targets.find(isUnread)?.createdAt;
  if (stop === undefined) return { passed: ahead.length };
  const read = targets.filter((target) => target.createdAt === stop && !isUnread(target)).map(({ id }) => id);
  return {
    next: { ...TOP, end: stop, seen: stop === end ? [...seen, ...read] : read },
    passed: ahead.filter(({ fields }) => fields.createdAt > stop).length + read.length,
  };
}

function currentPaces({ omi, ledger, progress, wall, tally }: Sweeping): Record<RoutineSweep, Pace> {
  const dates = ledger.listed().map(({ fields }) => fields.createdAt);
  const size = (bucket: "reads" | "transcripts"): number =>
    Math.min(progress.pageSizes[bucket], limitOf(progress, bucket, omi.clock.now()));
  const pace = paces(
    dates,
    wall.now(),
    { reads: size("reads"), transcripts: size("transcripts") },
    usualGap(progress),
  );
  const stretched = ROUTINE_SWEEPS.filter((name) => pace[name].stretch > 1.05).map(
    (name) =>
      `${COMPARED[name].toLowerCase()} every ${formatDuration(PERIODS[name] * pace[name].stretch)} instead of ${formatDuration(PERIODS[name])}`,
  );
  if (stretched.length > 0) {
    const about = count(Number(dates.length.toPrecision(2)), "conversation");
    const text = `With about ${about}, the checks stretch to stay within Omi's rate limit: ${stretched.join(", ")}. New conversations still arrive in the next sync.`;
    tally.report.notices.push({ level: "info", text });
  }
  return pace;
}
