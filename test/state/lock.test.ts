import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../../scripts/support/scratch.ts";
import { createLog } from "../../src/base/log.ts";
import { ensureLock, JsonFile, LockLost } from "../../src/state/files.ts";
import { LineStore } from "../../src/state/lines.ts";
import { withLock } from "../../src/state/lock.ts";
import { FULL } from "../support/extent.ts";
import { talk, useWorlds, type World } from "../support/world.ts";

const newWorld = useWorlds();
const TOOK_OVER = expect.stringContaining("Another run took over");
const around = {
  stop: new AbortController().signal,
  log: createLog({ level: "silent", format: "json", timeZone: "UTC" }, process.stderr),
};

/** What any release does to a lock that has gone stale. */
function takeOver(stateFolder: string) {
  rmdirSync(join(stateFolder, "lock"));
  mkdirSync(join(stateFolder, "lock"));
}

function contentOf(folder: string) {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .sort()
    .map((name) => [name, statSync(join(folder, name)).isFile() && readFileSync(join(folder, name), "utf8")]);
}

/** A merge, a move, a new note and a deletion, all due. */
async function makeBusy({ omi, sync }: World) {
  const [retitled, gone] = omi.addMany(3, talk);
  await sync();
  omi.change(retitled, { title: "Retitled", overview: "Changed." });
  omi.remove(gone);
  omi.add({ title: "New" });
}

test("a run that loses its lock at any request makes no other, and leaves the state and the lock alone", async () => {
  let losses = 0;
  for (; ; losses += FULL ? 1 : 5) {
    const world = await newWorld({ env: { WEBDAV_CONCURRENCY: "1", EXTRAS: "tasks" } });
    const { proxy, stateFolder, sync, folder } = world;
    await makeBusy(world);
    let state: unknown;
    proxy.requests.length = 0;
    proxy.intercept = () => {
      if (proxy.requests.length !== losses + 1) return undefined;
      takeOver(stateFolder);
      state = contentOf(stateFolder);
    };
    const { failure, failed } = await sync();
    if (!state) break;
    expect([failure?.message, failed, proxy.requests.length]).toEqual([TOOK_OVER, 0, losses + 1]);
    expect(contentOf(stateFolder)).toEqual(state);

    rmdirSync(join(stateFolder, "lock"));
    expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
    expect(await folder.paths()).toEqual(["New.md", "Retitled.md", "Talk 2.md", "Tasks.md"]);
  }
  expect(losses).toBeGreaterThan(8);
});

test("nor does it touch a local folder", async () => {
  const notes = await scratchFolder();
  const world = await newWorld({
    env: { LOCAL_DIR: notes, WEBDAV_URL: "", WEBDAV_USER: "", WEBDAV_PASS: "", OUTPUT_DIR: "" },
  });
  const retitled = world.omi.add({ title: "Kick-off" });
  await world.sync();
  world.omi.change(retitled, { title: "Retitled" });
  const before = contentOf(notes);
  world.omi.intercept = () => void takeOver(world.stateFolder);
  expect((await world.sync()).failure?.message).toEqual(TOOK_OVER);
  expect(contentOf(notes)).toEqual(before);
});

test("a process that wakes after another has synced in its place stops at once", async () => {
  const { omi, proxy, start, run, stateFolder, takeWrites } = await newWorld({ realTime: true });
  omi.addMany(5, talk);
  const sleeper = start("sync");
  await new Promise((resolve) => {
    omi.intercept = ({ transcripts }) => void (transcripts && resolve(sleeper.child.kill("SIGSTOP")));
  });
  omi.intercept = undefined;
  utimesSync(join(stateFolder, "lock"), 0, 0);
  expect((await run("sync")).code).toBe(0);
  expect(takeWrites().length).toBeGreaterThanOrEqual(5);

  mkdirSync(join(stateFolder, "lock"));
  const state = contentOf(stateFolder);
  sleeper.child.kill("SIGCONT");
  expect(await sleeper.done).toMatchObject({ code: 3, stderr: TOOK_OVER });
  expect([proxy.requests, contentOf(stateFolder)]).toEqual([[], state]);
});

test("every kind of file in the state folder is closed to it, even in the middle of a save", async () => {
  const folder = await scratchFolder();
  await withLock(folder, around, async () => {
    const saving = new JsonFile(join(folder, "any.json")).save({});
    takeOver(folder);
    await expect(saving).rejects.toThrow(LockLost);
    const version = { key: "a", hash: "b", lines: Buffer.from("c") };
    await expect(new LineStore(folder).put([version])).rejects.toThrow(LockLost);
  });
  expect(readdirSync(folder)).toEqual(["lock"]);
});

test("a pause that nobody made use of costs nothing, and the lock is fresh before the next change", async () => {
  const folder = await scratchFolder();
  onTestFinished(() => void vi.useRealTimers());
  await withLock(folder, around, async () => {
    vi.setSystemTime(Date.now() + 3_600_000);
    ensureLock();
    expect(statSync(join(folder, "lock")).mtimeMs).toBeCloseTo(Date.now(), -1);
  });
  expect(existsSync(join(folder, "lock"))).toBe(false);
});

test("a holder keeps the lock fresh while it only waits, and others take turns after it", async () => {
  const folder = await scratchFolder();
  onTestFinished(() => void vi.useRealTimers());
  vi.useFakeTimers({ toFake: ["Date", "setInterval", "clearInterval"] });
  const events: string[] = [];
  const hold = () =>
    withLock(folder, around, async () => {
      events.push("in");
      await setTimeout(1);
      vi.advanceTimersByTime(60_000);
      await setTimeout(250);
      ensureLock();
      events.push("out");
    });
  await Promise.all([hold(), hold(), hold()]);
  expect(events).toEqual(["in", "out", "in", "out", "in", "out"]);
});
