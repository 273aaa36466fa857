import { existsSync, mkdirSync, rmdirSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import { SECOND, systemClock } from "../base/time.ts";
import { inStateFolder, underLock } from "./files.ts";

const STALE = 8 * SECOND;
const REFRESH = 2 * SECOND;
const POLL = 200;

type LockContext = { stop: AbortSignal; log: Log };
/** The date that we last gave the lock, as the file system keeps it, and when that was. */
type Held = { date: number; at: number };

/**
 * Runs `work` while no other run uses this state folder. Should it lose the lock, its next change throws.
 *
 * The lock is an empty folder whose date the holder keeps fresh, as in earlier releases. Unlike a process id, that
 * means the same in every container. The exact date also identifies the holder. All access to it is synchronous,
 * so that no other code runs between checking the lock and acting on it.
 */
export async function withLock<T>(folder: string, context: LockContext, work: () => Promise<T>): Promise<T> {
  const path = join(folder, "lock");
  const attempt = (): Promise<Held | undefined> => inStateFolder(folder, async () => take(path));
  let held = await attempt();
  if (!held) context.log.info("Another run is using the state folder. Waiting for its sync to end.");
  while (!held) held = await systemClock(context.stop).sleep(POLL).then(attempt);

  /** Whether it is still ours. If so it is refreshed when due, as after a pause. */
  function keep(): boolean {
    try {
      if (!held || dateOf(path) !== held.date) return false;
      if (Math.abs(Date.now() - held.at) >= REFRESH) held = refresh(path);
      return true;
    } catch {
      return false;
    }
  }

  const timer = setInterval(keep, REFRESH / 2).unref();
  try {
    return await underLock(keep, work);
  } finally {
    clearInterval(timer);
    try {
      if (keep()) rmdirSync(path);
    } catch {
      // A lock that cannot be removed goes stale by itself.
    }
    held = undefined;
  }
}

function take(path: string): Held | undefined {
  try {
    const age = Date.now() - (dateOf(path) ?? Date.now());
    if (age > STALE) rmdirSync(path);
    // After the clock was set back, a dead run's lock would not go stale until the clock caught up with it.
    if (age < -STALE) utimesSync(path, new Date(), new Date());
    mkdirSync(path);
    return refresh(path);
  } catch (error) {
    // Another run holds it, or has just removed it.
    const isBusy = codeOf(error) === "EEXIST" || (codeOf(error) === "ENOENT" && existsSync(dirname(path)));
    if (!isBusy) throw error;
  }
}

function refresh(path: string): Held {
  const at = Date.now();
  // The random microseconds tell apart two runs that take over in the same millisecond.
  const seconds = (at + Math.random()) / SECOND;
  utimesSync(path, seconds, seconds);
  return { date: statSync(path).mtimeMs, at };
}

const dateOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.mtimeMs;
