import { AsyncLocalStorage } from "node:async_hooks";

/** Like `Stopped`, this is no `Failure`, so that no code retries it as the fault of one request. */
export class LockLost extends Error {
  override message =
    "Another run took over the state folder while this one was paused. The next sync goes on from there.";
}

// Kept in the async context, so that every write is checked without being handed the lock.
const lockCheck = new AsyncLocalStorage<() => boolean>();

export function underLock<T>(isHeld: () => boolean, work: () => Promise<T>): Promise<T> {
  return lockCheck.run(isHeld, work);
}

/** Throws if this work began under a lock that is no longer its own. */
export function ensureLock(): void {
  if (lockCheck.getStore()?.() === false) throw new LockLost();
}

/** Wraps a function so that it throws once the lock is lost. */
export function guarded<A extends unknown[], R>(act: (...args: A) => Promise<R>): (...args: A) => Promise<R> {
  return async (...args) => {
    ensureLock();
    return act(...args);
  };
}
