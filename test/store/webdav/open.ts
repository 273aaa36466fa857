import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { createHttp } from "../../../src/base/http/http.ts";
import type { Clock } from "../../../src/base/time.ts";
import type { ServerContext, WebdavSession } from "../../../src/store/webdav/login.ts";
import { openWebdavStore, unsavedState } from "../../../src/store/webdav/store.ts";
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
  session: WebdavSession = {},
  context?: Partial<ServerContext>,
) {
  const settings = { url: new URL(url), user, password, folder };
  return openWebdavStore({
    settings,
    http,
    clock: instantClock(),
    session,
    state: unsavedState(),
    ...context,
  });
}

/** A store on "notes", behind a proxy, on a server that lasts as long as the test. */
export async function proxied(kind: ServerKind = webdavServer, options?: ServerOptions) {
  const server = await kind.start(options);
  onTestFinished(server.stop);
  return behindProxy(server, "notes");
}

/** The same, each time in a new folder of one server that lasts as long as the suite. */
export function useProxied(kind: ServerKind) {
  let server: RunningServer;
  beforeAll(async () => {
    server = await kind.start();
  });
  afterAll(() => server.stop());
  return () => behindProxy(server, randomUUID());
}

async function behindProxy(server: RunningServer, folder: string) {
  const proxy = await startProxy(server.url);
  onTestFinished(proxy.stop);
  const account = { ...server, url: proxy.url };
  return {
    server,
    proxy,
    account,
    store: openOn(account, folder),
    directory: join(server.directory, folder),
    person: new Folder(server, folder),
    sent: (method: string) => proxy.requests.filter((request) => request.method === method),
  };
}
