import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { HOUR } from "../../../src/base/time.ts";
import { verifyArchive } from "../../../src/sync/verify.ts";
import { TestClock } from "../../../testbed/clock.ts";
import { startOmi } from "../../../testbed/fake-omi/index.ts";
import { type RunningServer, webdavServer } from "../../../testbed/servers/index.ts";
import { servicesFor } from "../../../testbed/services.ts";
import { runs, sample } from "../../support/extent.ts";
import { isWrite } from "./faulty-http.ts";
import { History, idIn } from "./history.ts";
import { RARE, RARE_WITH_TASKS } from "./rare.ts";
import { histories, type Step, taskHistories } from "./steps.ts";

const numRuns = Number(process.env.MODEL_HISTORIES ?? runs({ quick: 2, full: 60 }));
const seed = Number(process.env.MODEL_SEED ?? 20261221);
const OPENING: Step[] = [
  { does: "add", title: "Standup" },
  { does: "add", title: "Plan" },
  { does: "sync", full: false },
];

const WITH_TASKS: Step[] = [{ does: "add with tasks" }, { does: "sync", full: true }];

test(`in ${numRuns} histories of changes, edits, faults and crashes, nothing is lost`, {
  timeout: 0,
}, async () => {
  const { server, home } = await start();
  await fc.assert(
    fc.asyncProperty(histories, (steps) => check([...OPENING, ...steps], server, home)),
    after(sample(RARE), numRuns),
  );
});

test(`in ${numRuns / 2} histories of ticks, each is in Omi or reported, and Omi gets no other`, {
  timeout: 0,
}, async () => {
  const { server, home } = await start();
  const settings = { TASK_SYNC: "both", EXTRAS: "tasks" };
  await fc.assert(
    fc.asyncProperty(taskHistories, (steps) => check([...WITH_TASKS, ...steps], server, home, settings)),
    after(sample(RARE_WITH_TASKS), numRuns / 2),
  );
});

/** The parameters for playing these histories first, and then so many random ones. */
function after(fixed: Step[][], random: number) {
  return { seed, numRuns: fixed.length + random, examples: fixed.map((steps) => [steps]) };
}

async function start() {
  const [server, home] = await Promise.all([webdavServer.start(), mkdtemp(join(tmpdir(), "omi-model-"))]);
  onTestFinished(async () => void (await Promise.all([server.stop(), rm(home, { recursive: true })])));
  return { server, home };
}

async function check(steps: Step[], server: RunningServer, home: string, settings = {}) {
  const clock = new TestClock();
  const omi = await startOmi({ clock });
  const vault = join(server.directory, "vault");
  const env = {
    ...{ OMI_API_URL: omi.url, OMI_API_KEY: omi.key, OUTPUT_DIR: "vault", STATE_DIR: join(home, "state") },
    ...{ WEBDAV_URL: server.url, WEBDAV_USER: server.user, WEBDAV_PASS: server.password },
    // One request at a time makes a history repeatable from its seed.
    WEBDAV_CONCURRENCY: "1",
    ...settings,
  };
  try {
    // Only an older conversation can show that another is deleted, and not locked.
    omi.add({ id: "c999", title: "Oldest", created_at: "2026-01-01T00:00:00Z" });
    const history = new History({ omi, clock, env, vault });
    for (const step of steps) await history.play(step);
    // Two ordinary syncs, an hour apart, must see all that happened in the folder.
    await history.sync({});
    clock.advance(HOUR);
    await history.sync({});
    await expectCurrent(env, clock);
    const report = await history.sync({ full: true, release: "confirm" });
    expect([report.failure, report.summary().failed]).toEqual([undefined, 0]);

    const notes = history.notes().flatMap(([, text]) => {
      const id = idIn(text);
      return id ? [{ id, text }] : [];
    });
    // A lost state takes with it the proof that this account once had a deleted conversation, so that note stays.
    // So does one that cannot be told from a locked one.
    const mayStay = steps.some(({ does }) =>
      ["lose state", "faulty sync", "lock", "hide rows"].includes(does),
    );
    const isShown = (id: string) => omi.visible().some((conversation) => conversation.id === id);
    const ids = notes.map(({ id }) => id).filter((id) => !mayStay || isShown(id));
    expect(ids.sort()).toEqual(
      omi
        .visible()
        .map(({ id }) => id)
        .sort(),
    );
    for (const conversation of omi.visible()) {
      const { text = "" } = notes.find(({ id }) => id === conversation.id) ?? {};
      for (const mark of JSON.stringify(conversation).match(/omi\d+x/g) ?? []) expect(text).toContain(mark);
    }

    const everything = [...history.files().values()].join("\n");
    expect([...history.words].filter((word) => !everything.includes(word))).toEqual([]);

    const { ticks } = history;
    const { unsentTicks } = JSON.parse(await readFile(join(env.STATE_DIR, "progress.json"), "utf8"));
    expect({ unasked: ticks.unasked, lost: ticks.lost() }).toEqual({ unasked: [], lost: [] });
    expect(unsentTicks.map(({ path }) => path).sort()).toEqual(ticks.differing());

    const writes: string[] = [];
    await history.sync({ full: true }, (http) => (request) => {
      if (isWrite(request)) writes.push(`${request.method} ${request.url.pathname}`);
      return http(request);
    });
    expect(writes).toEqual([]);
  } finally {
    await Promise.all([
      omi.stop(),
      ...[vault, env.STATE_DIR].map((path) => rm(path, { recursive: true, force: true })),
    ]);
  }
}

async function expectCurrent(env: Record<string, string>, clock: TestClock) {
  const { findings } = await verifyArchive(await servicesFor(env, clock), { waitOut: Promise.reject });
  const { conversations, sound = 0, edited = 0 } = findings ?? {};
  expect(sound + edited, JSON.stringify(findings)).toBe(conversations);
}
