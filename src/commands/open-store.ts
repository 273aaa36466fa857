import type { Destination } from "../config/settings.ts";
import type { Http } from "../net/http.ts";
import type { Store } from "../store/store.ts";
import type { Clock } from "../time/clock.ts";

export async function storeOpener(
  { destination }: { destination: Destination; stateFolder?: string },
  http: Http,
  clock: Clock,
): Promise<() => Store> {
  if (destination.kind === "local") {
    const { openLocalStore } = await import("../store/local/store.ts");
    return () => openLocalStore(destination.root);
  }
  const { openWebdavStore, createWebdavSession } = await import("../store/webdav/store.ts");
  const session = createWebdavSession();
  return () => openWebdavStore(destination, http, clock, session);
}
