import { AsyncLocalStorage } from "node:async_hooks";

/** Like `Stopped`, this is no `Failure`: nothing may take it for the fault of one request, and go on. */
export class LockLost extends Error {
  constructor() {
    super(
      "Another run took over the state folder while this one was paused. The next sync goes on from there.",
    );
  }
}

// The check travels with the work, however deep, so that no writer has to be handed it and none can lack it.
const lockCheck = new AsyncLocalStorage<() => void>();

export function underLock<T>(ensureHeld: () => void, work: () => Promise<T>): Promise<T> {
  return lockCheck.run(ensureHeld, work);
}

/** Throws `LockLost` if this work began under a lock that is no longer its own. */
export function ensureLock(): void {
  lockCheck.getStore()?.();
}

/** The same function, but for work that has lost its lock. */
export function guarded<A extends unknown[], R>(act: (...args: A) => Promise<R>): (...args: A) => Promise<R> {
  return async (...args) => {
    ensureLock();
    return act(...args);
  };
}
