import { createHttp } from "../base/http/http.ts";
import type { NetworkSettings } from "../base/http/proxy.ts";
import type { Http } from "../base/http/request.ts";
import type { Log } from "../base/log.ts";
import type { Clock } from "../base/time.ts";
import type { Destination } from "../config/settings.ts";
import { guarded } from "../state/files.ts";
import { openServerState } from "../state/server.ts";
import type { Store } from "../store/store.ts";

export interface StoreOptions {
  /** The run changes neither notes nor state, but for remembering a refused password. */
  readOnly?: boolean;
  /** A person is checking the set-up, and waits for the answer. */
  attended?: boolean;
}

/** Logs each request at the level `debug`. */
export function openHttp(network: NetworkSettings, { stop, log }: { stop: AbortSignal; log: Log }): Http {
  const http = createHttp(network, stop);
  return async (request) => {
    const answer = await http(request);
    // The address of a ping is a secret, and a query can hold one.
    const target = request.setting === "PING_URL" ? request.setting : request.url.pathname;
    log.debug(`${request.method} ${target} → ${answer.status}`);
    return answer;
  };
}

/** A run that has lost its lock gets no further with a store from here. */
export async function storeOpener(
  { destination, stateFolder }: { destination: Destination; stateFolder?: string },
  http: Http,
  clock: Clock,
): Promise<(options?: StoreOptions) => Store> {
  if (destination.kind === "local") {
    const { openLocalStore } = await import("../store/local/store.ts");
    return () => guardedStore(openLocalStore(destination.root));
  }
  const { openWebdavStore, destinationOf, unsavedState } = await import("../store/webdav/store.ts");
  const [session, name] = [{}, destinationOf(destination)];
  return ({ readOnly = false, attended } = {}) => {
    const state = stateFolder ? openServerState(stateFolder, name, readOnly) : unsavedState();
    // One change is several requests, and a pause can come between any two.
    return openWebdavStore({ settings: destination, http: guarded(http), clock, session, state, attended });
  };
}

function guardedStore(store: Store): Store {
  const members = Object.entries(store).map(([name, member]) => [
    name,
    typeof member === "function" ? guarded(member) : member,
  ]);
  return Object.fromEntries(members);
}
