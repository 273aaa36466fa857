import { count } from "../base/text.ts";
import { hasRoom } from "../omi/allowance.ts";
import { type Place, TOP } from "../omi/paging.ts";
import { formatDuration } from "../time/duration.ts";
import type { Instant } from "../time/instant.ts";
import { applyRows } from "./apply.ts";
import type { Cycle } from "./context.ts";
import { Fetcher, newestFirst, type Target } from "./fetcher.ts";
import { listPage } from "./listing.ts";
import {
  headsCrowdOut,
  type Pace,
  PERIODS,
  paces,
  ROUTINE_SWEEPS,
  type RoutineSweep,
  recentSince,
  usualGap,
} from "./schedule.ts";
import { listedNotes } from "./tracked.ts";

/** The sweeps that find what Omi cannot tell us about: each goes as far as is due and the allowance permits. */
export async function runRoutineSweeps(cycle: Cycle): Promise<void> {
  const pace = currentPaces(cycle);
  for (const name of ROUTINE_SWEEPS) await advance(cycle, name, pace[name]);
}

/** A first or full sync has just been a round of each. */
export function restartRoutineSweeps(cycle: Cycle): void {
  const pace = currentPaces(cycle);
  for (const name of ROUTINE_SWEEPS) {
    cycle.progress.sweeps[name] = {
      place: TOP,
      dueAt: cycle.clock.now() + pace[name].perPage,
      finishedAt: cycle.wall.now(),
    };
  }
}

async function advance(cycle: Cycle, name: RoutineSweep, pace: Pace): Promise<void> {
  const { progress, clock, wall } = cycle;
  const sweep = progress.sweeps[name];
  const bucket = name === "inventory" ? "reads" : "transcripts";
  const start = name === "recent" ? recentSince(wall.now()) : -Infinity;
  const fetcher = new Fetcher(cycle);
  const mayRead = (): boolean =>
    headsCrowdOut(usualGap(progress)) || hasRoom(progress.allowance, clock.now(), "routine", bucket);

  sweep.dueAt = Math.max(sweep.dueAt, clock.now() - pace.maxLag);
  for (let passedInAll = 0, ends = 0; sweep.dueAt <= clock.now() && mayRead(); ) {
    const { next, passed } =
      name === "inventory"
        ? await listPage(cycle, sweep.place, "changed")
        : await reread(cycle, fetcher, start, sweep.place);
    sweep.place = next ?? TOP;
    sweep.dueAt += passed * pace.perNote;
    passedInAll += passed;
    if (!next) {
      sweep.finishedAt = wall.now();
      ends++;
    }
    // However late a sweep is, once round is enough.
    const wentRound = pace.notes === 0 ? ends > 0 : passedInAll >= pace.notes || ends > 1;
    if (wentRound) sweep.dueAt = clock.now() + pace.perPage;
    await cycle.checkpoint();
  }
}

/** One page of the notes that we have, read again with transcripts. */
async function reread(
  cycle: Cycle,
  fetcher: Fetcher,
  start: Instant,
  { end = Infinity, seen }: Place,
): Promise<{ next?: Place; passed: number }> {
  const { index, fetched, settings } = cycle;
  const ahead = listedNotes(index).filter(
    ({ fields: { id, createdAt } }) =>
      createdAt >= start && (createdAt < end || (createdAt === end && !seen.includes(id))),
  );
  const targets = newestFirst(
    ahead
      .filter(({ fields, missing }) => !index.wanted.has(fields.id) && (!missing || settings.restoreMissing))
      .map(({ fields }) => fields),
  );
  const isUnread = ({ id }: Target): boolean => !fetched.has(id);
  await applyRows(cycle, await fetcher.read(targets.filter(isUnread)));

  const stop = targets.find(isUnread)?.createdAt;
  if (stop === undefined) return { passed: ahead.length };
  const read = targets.filter((target) => target.createdAt === stop && !isUnread(target)).map(({ id }) => id);
  return {
    next: { ...TOP, end: stop, seen: stop === end ? [...seen, ...read] : read },
    passed: ahead.filter(({ fields }) => fields.createdAt > stop).length + read.length,
  };
}

function currentPaces({ index, progress, wall, report }: Cycle): Record<RoutineSweep, Pace> {
  const dates = listedNotes(index).map(({ fields }) => fields.createdAt);
  const pace = paces(dates, wall.now(), progress.pageSizes, usualGap(progress));
  const stretched = ROUTINE_SWEEPS.filter((name) => pace[name].stretch > 1.05).map(
    (name) =>
      `${name} takes ${formatDuration(PERIODS[name] * pace[name].stretch)} instead of ${formatDuration(PERIODS[name])}`,
  );
  if (stretched.length > 0) {
    const size = count(Number(dates.length.toPrecision(2)), "conversation");
    const text = `With about ${size}, the rounds stretch to stay within Omi's allowance: ${stretched.join(", ")}. New conversations still arrive in the next cycle.`;
    report.notices.push({ level: "info", text });
  }
  return pace;
}
