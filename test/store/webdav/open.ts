import { onTestFinished } from "vitest";
import { createHttp } from "../../../src/net/http.ts";
import { openWebdavStore, type WebdavSession } from "../../../src/store/webdav/store.ts";
import type { Clock } from "../../../src/time/clock.ts";
import { startProxy } from "../../../testbed/proxy.ts";
import { Folder } from "../../../testbed/servers/folder.ts";
import {
  type RunningServer,
  type ServerKind,
  type ServerOptions,
  webdavServer,
} from "../../../testbed/servers/index.ts";

export const http = createHttp({}, new AbortController().signal);

export function instantClock(): Clock & { sleeps: number[] } {
  const sleeps: number[] = [];
  return { sleeps, now: Date.now, sleep: async (milliseconds) => void sleeps.push(milliseconds) };
}

export function openOn(
  { url, user, password }: Pick<RunningServer, "url" | "user" | "password">,
  folder: string,
  session?: WebdavSession,
) {
  return openWebdavStore({ url: new URL(url), user, password, folder }, http, instantClock(), session);
}

/** A store on "notes", behind a proxy, on a server that lasts as long as the test. */
export async function proxied(kind: ServerKind = webdavServer, options?: ServerOptions) {
  const server = await kind.start(options);
  const proxy = await startProxy(server.url);
  onTestFinished(() => proxy.stop().then(server.stop));
  const account = { ...server, url: proxy.url };
  return {
    server,
    proxy,
    account,
    store: openOn(account, "notes"),
    person: new Folder(server, "notes"),
    sent: (method: string) => proxy.requests.filter((request) => request.method === method),
  };
}
