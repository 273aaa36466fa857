import { stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import lockfile from "proper-lockfile";
import { codeOf, Failure } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import { SECOND, systemClock } from "../time/clock.ts";
import { StateFailure } from "./files.ts";

// A folder whose date the holder keeps fresh. Unlike a process id, that means the same in every container.
const STALE = 8 * SECOND;
const REFRESH = 2 * SECOND;
const POLL = 200;

/** Runs `work` while no other run uses this state folder. `ensureHeld` throws once the lock has been lost. */
export async function withLock<T>(
  folder: string,
  { stop, log }: { stop: AbortSignal; log: Log },
  work: (ensureHeld: () => void) => Promise<T>,
): Promise<T> {
  let lost = false;
  const options = {
    lockfilePath: join(folder, "lock"),
    stale: STALE,
    update: REFRESH,
    onCompromised: (): void => {
      lost = true;
    },
  };

  for (let attempt = 0; ; attempt++) {
    const release = await lockfile.lock(folder, options).catch((error) => {
      if (codeOf(error) !== "ELOCKED") throw new StateFailure(error, folder);
    });
    if (release) {
      try {
        return await work(() => {
          if (lost)
            throw new Failure(
              "failed",
              "Another run took over the state folder while this one was paused. The next sync goes on from there.",
            );
        });
      } finally {
        // A lock that cannot be removed goes stale by itself.
        await release().catch(() => undefined);
      }
    }
    if (attempt === 0) log.info("Another run is using the state folder. Waiting for its cycle to end.");
    await systemClock(stop).sleep(POLL);
    await pullBackFromFuture(options.lockfilePath);
  }
}

/** After the clock has been set back, a dead run's lock would not go stale until the clock caught up with it. */
async function pullBackFromFuture(path: string): Promise<void> {
  const lock = await stat(path).catch(() => undefined);
  const now = new Date();
  // A living holder sees the new date as a loss of its lock, and stops writing.
  if (lock && lock.mtimeMs > now.getTime() + STALE) await utimes(path, now, now).catch(() => undefined);
}
