import { existsSync, mkdirSync, rmdirSync, statSync, utimesSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import { SECOND, systemClock } from "../base/time/clock.ts";
import { inStateFolder } from "./files.ts";
import { LockLost, underLock } from "./guard.ts";

const STALE = 8 * SECOND;
const REFRESH = 2 * SECOND;
const POLL = 200;

/** Runs `work` while no other run uses this state folder. Should it lose the lock, its next change throws. */
export async function withLock<T>(
  folder: string,
  { stop, log }: { stop: AbortSignal; log: Log },
  work: () => Promise<T>,
): Promise<T> {
  const lock = new Lock(join(folder, "lock"));
  for (let attempt = 0; !(await inStateFolder(folder, async () => lock.take())); attempt++) {
    if (attempt === 0) log.info("Another run is using the state folder. Waiting for its sync to end.");
    await systemClock(stop).sleep(POLL);
  }
  const timer = setInterval(() => lock.keep(), REFRESH / 2).unref();
  try {
    return await underLock(() => {
      if (!lock.keep()) throw new LockLost();
    }, work);
  } finally {
    clearInterval(timer);
    lock.release();
  }
}

/**
 * An empty folder whose date the holder keeps fresh, as in earlier releases. Unlike a process id, that means the
 * same in every container. The exact date also identifies the holder. All is synchronous, so that no other code
 * runs between checking the lock and acting on it.
 */
class Lock {
  readonly #path: string;
  /** The date that we last gave it, as the file system keeps it, and when that was. */
  #ours: { date: number; at: number } | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  take(): boolean {
    try {
      const age = Date.now() - (this.#date() ?? Date.now());
      if (age > STALE) rmdirSync(this.#path);
      // After the clock was set back, a dead run's lock would not go stale until the clock caught up with it.
      if (age < -STALE) utimesSync(this.#path, new Date(), new Date());
      mkdirSync(this.#path);
      this.#refresh();
      return true;
    } catch (error) {
      // Another run holds it, or has just removed it.
      if (codeOf(error) === "EEXIST" || (codeOf(error) === "ENOENT" && existsSync(dirname(this.#path))))
        return false;
      throw error;
    }
  }

  /** Whether it is still ours. If so it is refreshed when due, as after a pause. */
  keep(): boolean {
    try {
      if (!this.#ours || this.#date() !== this.#ours.date) return false;
      if (Math.abs(Date.now() - this.#ours.at) >= REFRESH) this.#refresh();
      return true;
    } catch {
      return false;
    }
  }

  release(): void {
    try {
      if (this.keep()) rmdirSync(this.#path);
    } catch {
      // A lock that cannot be removed goes stale by itself.
    }
    this.#ours = undefined;
  }

  #refresh(): void {
    const at = Date.now();
    // The random microseconds tell apart two runs that take over in the same millisecond.
    const seconds = (at + Math.random()) / SECOND;
    utimesSync(this.#path, seconds, seconds);
    this.#ours = { date: statSync(this.#path).mtimeMs, at };
  }

  #date(): number | undefined {
    return statSync(this.#path, { throwIfNoEntry: false })?.mtimeMs;
  }
}
