import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { TestClock } from "../../testbed/clock.ts";
import { startOmi } from "../../testbed/fake-omi/index.ts";
import { type RunningServer, webdavServer } from "../../testbed/servers/index.ts";
import { isWrite } from "./faulty-http.ts";
import { History } from "./history.ts";
import { RARE } from "./rare.ts";
import { histories, type Step } from "./steps.ts";

const numRuns = Number(process.env.MODEL_HISTORIES ?? 60);
const seed = Number(process.env.MODEL_SEED ?? 20261221);
const OPENING: Step[] = [
  { does: "add", title: "Standup" },
  { does: "add", title: "Plan" },
  { does: "sync", full: false },
];

test(`in ${numRuns} histories of changes, edits, faults and crashes, nothing is lost`, {
  timeout: 0,
}, async () => {
  const [server, home] = await Promise.all([webdavServer.start(), mkdtemp(join(tmpdir(), "omi-model-"))]);
  onTestFinished(async () => void (await Promise.all([server.stop(), rm(home, { recursive: true })])));
  await fc.assert(
    fc.asyncProperty(histories, (steps) => check([...OPENING, ...steps], server, home)),
    { seed, numRuns: numRuns + RARE.length, examples: RARE.map((steps) => [steps]) },
  );
});

async function check(steps: Step[], server: RunningServer, home: string) {
  const clock = new TestClock();
  const omi = await startOmi({ clock });
  const vault = join(server.directory, "vault");
  const env = {
    ...{ OMI_API_URL: omi.url, OMI_API_KEY: omi.key, OUTPUT_DIR: "vault", STATE_DIR: join(home, "state") },
    ...{ WEBDAV_URL: server.url, WEBDAV_USER: server.user, WEBDAV_PASS: server.password },
    // One request at a time makes a history repeatable from its seed.
    WEBDAV_CONCURRENCY: "1",
  };
  try {
    const history = new History({ omi, clock, env, vault });
    for (const step of steps) await history.play(step);
    const report = await history.sync({ full: true, release: "confirm" });
    expect([report.failure, report.summary().failed]).toEqual([undefined, 0]);

    const notes = history.notes().flatMap(([, text]) => {
      const id = /^_omi_id: ["']?(c\d+)["']?\r?$/m.exec(text)?.[1];
      return id ? [{ id, text }] : [];
    });
    // A lost state takes with it the proof that this account once had a deleted conversation, so that note stays.
    const lostState = steps.some((step) => step.does === "lose state" || step.does === "faulty sync");
    const ids = notes.map(({ id }) => id).filter((id) => !lostState || omi.find(id));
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
