import { randomUUID } from "node:crypto";
import { mkdtemp, rm, utimes } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, onTestFinished } from "vitest";
import { HOUR } from "../../src/base/time.ts";
import type { CycleOptions } from "../../src/sync/run.ts";
import { syncOnce } from "../../src/sync/run.ts";
import { TestClock } from "../../testbed/clock.ts";
import { startCommand } from "../../testbed/command.ts";
import { type OmiOptions, startOmi } from "../../testbed/fake-omi/index.ts";
import { startProxy } from "../../testbed/proxy.ts";
import { Folder } from "../../testbed/servers/folder.ts";
import { type RunningServer, type ServerKind, webdavServer } from "../../testbed/servers/index.ts";
import { servicesFor } from "../../testbed/services.ts";

export const INTERVAL = 300_000;

export type World = Awaited<ReturnType<typeof createWorld>>;

export interface WorldOptions {
  omi?: Partial<OmiOptions>;
  env?: Record<string, string>;
  /** For tests of the built command, which runs on the real clock. */
  realTime?: boolean;
}

/** Starts a server for the enclosing suite, and returns a way to make a fresh world on it in each test. */
export function useWorlds(kind: ServerKind = webdavServer) {
  let server: RunningServer;
  beforeAll(async () => {
    server = await kind.start();
  });
  afterAll(() => server.stop());
  return (options: WorldOptions = {}) => createWorld(server, options, kind === webdavServer);
}

/** One person's set-up: an Omi account, a folder on a real server behind a proxy, and a state folder. */
async function createWorld(server: RunningServer, options: WorldOptions, savesInPlace: boolean) {
  const clock = new TestClock();
  const omi = await startOmi({ ...(options.realTime ? {} : { clock }), ...options.omi });
  const proxy = await startProxy(server.url);
  const home = await mkdtemp(join(tmpdir(), "omi-sync-"));
  onTestFinished(async () => {
    await Promise.all([omi.stop(), proxy.stop()]);
    await rm(home, { recursive: true, force: true });
  });

  const stateFolder = join(home, "sync-state");
  const env: Record<string, string> = {
    OMI_API_URL: omi.url,
    OMI_API_KEY: omi.key,
    WEBDAV_URL: proxy.url,
    WEBDAV_USER: server.user,
    WEBDAV_PASS: server.password,
    OUTPUT_DIR: `/notes-${randomUUID().slice(0, 8)}`,
    STATE_DIR: stateFolder,
    ...options.env,
  };
  const folder = new Folder(server, env.OUTPUT_DIR?.replace(/^\/|\/$/g, "") ?? "");
  const logs: string[] = [];

  /** The real cycle, in this process, one interval after the last. */
  async function sync(cycleOptions: CycleOptions = {}) {
    clock.advance(INTERVAL);
    const report = await syncOnce(await servicesFor(env, clock, logs), cycleOptions);
    return { ...report.summary(), failure: report.failure, report };
  }

  function start(...args: string[]) {
    const running = startCommand(args, env, home);
    onTestFinished(() => void running.child.kill("SIGKILL"));
    return running;
  }

  return {
    ...{ omi, folder, proxy, clock, env, logs, home, stateFolder, server, sync, start },
    /** The built command, to its end. */
    run: (...args: string[]) => start(...args).done,
    /** The requests that changed something in the store, and forgets all requests. */
    takeWrites: () =>
      proxy.requests
        .splice(0)
        .filter(({ method }) => ["PUT", "MOVE", "DELETE"].includes(method))
        .map(({ method, path }) => `${method} ${path.split(`${env.OUTPUT_DIR}/`)[1]}`),
    async edit(path: string, change: (text: string) => string | Buffer) {
      const before = await folder.read(path);
      const after = change(before);
      if (after === before) throw new Error(`The edit left ${path} as it was.`);
      await folder.write(path, after);
      // webdav-server saves in place, which leaves the folder's date alone. Whether the next sync sees the edit
      // would then depend on how many real seconds the test has taken.
      if (savesInPlace) await utimes(join(server.directory, env.OUTPUT_DIR), new Date(), new Date());
    },
  };
}

/** A sync late enough to list every folder. */
export function anHourLater({ clock, sync }: World) {
  clock.advance(HOUR);
  return sync();
}

/** Fields for `omi.addMany`: "Talk 0" is the newest, and each is ten minutes older than the last. */
export function talk(index: number) {
  return { title: `Talk ${index}`, created_at: Date.parse("2026-12-01T12:00:00Z") - index * 600_000 };
}
