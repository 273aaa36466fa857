import type { Http } from "../base/http/http.ts";
import type { Clock } from "../base/time/clock.ts";
import type { Destination } from "../config/settings.ts";
import { guarded } from "../state/guard.ts";
import { openServerMemory } from "../state/server.ts";
import type { Store } from "../store/store.ts";

export interface Purpose {
  /** The run changes neither notes nor state, but for remembering a refused password. */
  readOnly?: boolean;
  /** A person is checking the set-up, and waits for the answer. */
  attended?: boolean;
}

/** A run that has lost its lock gets no further with a store from here. */
export async function storeOpener(
  { destination, stateFolder }: { destination: Destination; stateFolder?: string },
  http: Http,
  clock: Clock,
): Promise<(purpose?: Purpose) => Store> {
  if (destination.kind === "local") {
    const { openLocalStore } = await import("../store/local/store.ts");
    return () => guardedStore(openLocalStore(destination.root));
  }
  const { openWebdavStore, createWebdavSession, destinationOf } = await import("../store/webdav/store.ts");
  const session = createWebdavSession();
  return ({ readOnly = false, attended } = {}) => {
    const memory = stateFolder
      ? openServerMemory(stateFolder, destinationOf(destination), readOnly)
      : undefined;
    // One change is several requests, and a pause can come between any two.
    return openWebdavStore(destination, guarded(http), clock, session, { memory, attended });
  };
}

function guardedStore(store: Store): Store {
  const members = Object.entries(store).map(([name, member]) => [
    name,
    typeof member === "function" ? guarded(member) : member,
  ]);
  return Object.fromEntries(members);
}
