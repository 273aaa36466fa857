import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../src/base/time.ts";
import { readSnapshot } from "../../src/monitor/snapshot.ts";
import { statusOf } from "../../src/monitor/status.ts";
import { statusLines } from "../../src/monitor/text.ts";
import { readState } from "../../src/state/state.ts";
import { startCommand } from "../../testbed/command.ts";
import { sample } from "../support/extent.ts";
import { withLooseEnds } from "../support/status.ts";
import { INTERVAL, talk, useWorlds, type World } from "../support/world.ts";

const newWorld = useWorlds();

async function statusAfter({ stateFolder, clock }: World, wait = 0, timeZone = "UTC") {
  return statusOf(await readSnapshot(stateFolder), clock.now() + wait, timeZone);
}

async function problemsAfter(world: World, wait = 0) {
  return (await statusAfter(world, wait)).problems.map(({ code }) => code);
}

async function linesOf(world: World) {
  return statusLines(await statusAfter(world), "UTC").join("\n");
}

const refusal = (seconds: number) => ({ status: 429, headers: { "retry-after": `${seconds}` } });

describe("the verdict", () => {
  test("a sync is healthy for three intervals", async () => {
    const world = await newWorld();
    await world.sync();
    expect(await problemsAfter(world, 3 * INTERVAL)).toEqual([]);
    expect((await statusAfter(world, 3 * INTERVAL + 1)).problems).toEqual([
      {
        code: "overdue",
        detail: "No sync has succeeded for 15 minutes.",
        remedy: expect.stringContaining("cron"),
      },
    ]);
  });

  test("a tiny interval leaves time for a slow cycle", async () => {
    const world = await newWorld({ env: { SYNC_INTERVAL_SECONDS: "1" } });
    await world.sync();
    expect(await problemsAfter(world, MINUTE)).toEqual([]);
    expect(await problemsAfter(world, 3 * MINUTE)).toEqual(["overdue"]);
  });

  test("an hourly cron job is judged by its own rhythm", async () => {
    const world = await newWorld();
    for (let run = 0; run < 3; run++) {
      world.clock.advance(HOUR - INTERVAL);
      await world.sync();
    }
    expect(await statusAfter(world, 2 * HOUR)).toMatchObject({ healthy: true, interval_seconds: 3600 });
    expect(await problemsAfter(world, 4 * HOUR)).toEqual(["overdue"]);
  });

  test("an outage is shown at once, counts after three intervals, and clears", async () => {
    const world = await newWorld();
    await world.sync();
    world.proxy.intercept = () => ({ status: 503 });
    await world.sync();
    expect(await statusAfter(world)).toMatchObject({ healthy: true, last_error: { current: true } });
    expect((await statusAfter(world, 2 * INTERVAL)).problems).toMatchObject([
      {
        code: "overdue",
        detail: expect.stringContaining("(503)"),
        remedy: expect.stringContaining("doctor"),
      },
    ]);

    world.proxy.intercept = undefined;
    await world.sync();
    expect(await statusAfter(world)).toMatchObject({ healthy: true, last_error: { current: false } });
  });

  test("a set-up that has never worked is unhealthy from the start", async () => {
    const world = await newWorld();
    world.proxy.intercept = () => ({ status: 503 });
    await world.sync();
    expect(await problemsAfter(world)).toEqual(["overdue"]);
  });

  test("refused credentials are unhealthy at once", async () => {
    const world = await newWorld();
    await world.sync();
    world.omi.key = "omi_dev_another";
    await world.sync();
    expect((await statusAfter(world)).problems).toMatchObject([
      { code: "credentials", detail: expect.stringContaining("OMI_API_KEY") },
    ]);
  });

  test("a first sync that waits for the allowance is healthy until three intervals after the wait", async () => {
    const world = await newWorld({ omi: { dialect: "older" } });
    world.omi.addMany(30, (index) => ({ title: `Talk ${index}` }));
    world.omi.intercept = () =>
      world.omi.requests.filter(({ transcripts }) => transcripts).length > 1
        ? { status: 429, headers: { "retry-after": "3600" } }
        : undefined;
    expect((await world.sync()).failure?.kind).toBe("rate_limited");

    const status = await statusAfter(world);
    expect(status).toMatchObject({ healthy: true, notes: 25, waiting: 5, last_success: null });
    expect(status.full_sync).toEqual({ first: true, reached: expect.any(String) });
    expect(statusLines(status, "UTC").join("\n")).toMatch(/first sync has read back to.*more in 60 minutes/s);
    expect(await problemsAfter(world, HOUR + 3 * INTERVAL)).toEqual([]);
    expect(await problemsAfter(world, HOUR + 4 * INTERVAL)).toEqual(["overdue"]);
  });

  test.each(
    sample([
      ["everything, an hour at a time", 3600, false],
      ["everything, a second at a time", 1, false],
      ["everything, for 30 days at once", 30 * 86_400, false],
      ["only transcripts", 600, true],
      ["only transcripts, a second at a time", 1, true],
    ]),
  )("Omi refusing %s is unhealthy once an hour cannot explain it", async (_, seconds, onlyTranscripts) => {
    const world = await newWorld();
    world.omi.add();
    await world.sync();
    world.omi.add();
    world.omi.intercept = ({ transcripts }) =>
      transcripts || !onlyTranscripts ? refusal(seconds) : undefined;
    const problemsAt = async (until: number) => {
      while (world.clock.now() < until) await world.sync();
      return problemsAfter(world);
    };
    const start = world.clock.now();
    expect(await problemsAt(start + HOUR)).toEqual([]);
    expect(await problemsAt(start + 2.25 * HOUR)).toEqual(["rate_limited"]);
    world.clock.advance(30 * DAY);
    await world.sync();
    expect((await statusAfter(world)).problems).toMatchObject([
      { code: "rate_limited", detail: expect.stringContaining("for 30 days") },
    ]);

    world.omi.intercept = undefined;
    world.clock.advance(HOUR);
    await world.sync();
    expect(await statusAfter(world)).toMatchObject({ healthy: true, notes: 2 });
  });

  test("a first sync that gets a little further in each hour stays healthy", { tags: "long" }, async () => {
    const world = await newWorld({ omi: { dialect: "older" } });
    world.omi.addMany(110, talk);
    let grantedAt = 0;
    world.omi.intercept = ({ transcripts }) => {
      const wait = grantedAt + HOUR - world.clock.now();
      if (transcripts && wait > 0) return refusal(wait / 1000);
      if (transcripts) grantedAt = world.clock.now();
    };
    const start = world.clock.now();
    while ((await world.sync()).failure) expect(await problemsAfter(world)).toEqual([]);
    expect(world.clock.now() - start).toBeGreaterThan(4 * HOUR);
  });

  test("a success from when the clock was a year ahead does not vouch for the present", async () => {
    const world = await newWorld();
    await world.sync();
    world.clock.advance(365 * DAY);
    await world.sync();
    world.clock.advance(-365 * DAY);
    expect(await problemsAfter(world, HOUR)).toEqual(["overdue"]);

    world.proxy.intercept = () => ({ status: 503 });
    await world.sync();
    expect(await linesOf(world)).toMatch(
      /succeeded since the clock was set back.*503.*Last success +before/s,
    );
    world.proxy.intercept = undefined;
    await world.sync();
    expect(await problemsAfter(world)).toEqual([]);
  });

  test("held deletions are unhealthy until the person decides", async () => {
    const world = await newWorld();
    const talks = world.omi.addMany(4, talk);
    await world.sync();
    for (const gone of talks.slice(0, 3)) world.omi.remove(gone);
    await world.sync();
    expect(await statusAfter(world)).toMatchObject({
      held_deletions: 3,
      held_notes: [0, 1, 2].map((index) => ({ title: `Talk ${index}`, path: `Talk ${index}.md` })),
      problems: [
        { code: "held_deletions", remedy: expect.stringMatching(/--keep-missing.*--confirm-deletes/) },
      ],
    });
    expect(await linesOf(world)).toMatch(/Held deletions +3\n +Talk 0.md\n +Talk 1.md\n +Talk 2.md\n/);
    await world.sync({ release: "keep" });
    expect(await statusAfter(world)).toMatchObject({ healthy: true, held_deletions: 0, notes: 4 });
  });

  test.for(sample(["remove", "lock"] as const))(
    "an account that shows nothing (%s) is unhealthy even with ON_DELETE=keep, until the person decides",
    async (vanish) => {
      const world = await newWorld({ env: { ON_DELETE: "keep" } });
      const talks = world.omi.addMany(40, talk);
      await world.sync();
      for (const gone of talks) world.omi[vanish](gone);
      for (const wait of [0, 7 * HOUR, 2 * DAY]) {
        world.clock.advance(wait);
        await world.sync();
        expect(await problemsAfter(world)).toEqual(["held_deletions"]);
      }
      await world.sync({ release: "keep" });
      await world.sync({ full: true });
      expect(await statusAfter(world)).toMatchObject({ healthy: true, notes: 40 });
    },
  );

  test("the key of another account is unhealthy until the person keeps the old notes", async () => {
    const world = await newWorld();
    const old = world.omi.addMany(2, talk);
    await world.sync();
    for (const gone of old) world.omi.remove(gone);
    world.omi.add({ title: "Of the other account" });
    world.omi.key = world.env.OMI_API_KEY = "omi_dev_another";
    await world.sync({ full: true });
    expect(await statusAfter(world)).toMatchObject({
      other_account: 2,
      problems: [{ code: "other_account" }],
    });
    expect(await linesOf(world)).toMatch(/another account.*2 notes\. None is removed.*--keep-missing/s);
    await world.sync({ release: "keep" });
    expect(await statusAfter(world)).toMatchObject({ healthy: true, other_account: 0, notes: 3 });
  });

  test("a failing note is listed at once, and is unhealthy from its third attempt", async () => {
    const world = await newWorld();
    await world.sync();
    world.omi.add({ title: "Stubborn" });
    world.proxy.intercept = ({ method }) => (method === "PUT" ? { status: 423 } : undefined);
    await world.sync();
    expect(await statusAfter(world)).toMatchObject({
      healthy: true,
      failing_notes: [{ note: "Stubborn.md", attempts: 1, detail: expect.stringContaining("423") }],
    });
    await world.sync();
    await world.sync();
    expect(await problemsAfter(world)).toContain("failing_notes");
  });

  test("a conversation that is too large to fetch is listed, and is no reason for alarm", async () => {
    const world = await newWorld();
    await world.sync();
    const state = await readState(world.stateFolder);
    state.index.wanted.set("huge", { createdAt: 0, passedOver: true });
    state.progress.failing.set("huge", { name: "conversation huge", detail: "", attempts: 5, triedAt: 0 });
    await state.save();
    expect(await statusAfter(world)).toMatchObject({
      healthy: true,
      waiting: 0,
      failing_notes: [{ note: "conversation huge", passed_over: true }],
    });
  });
});

describe("the figures", () => {
  test("every field, by the name that scripts rely on", async () => {
    const world = await newWorld();
    world.omi.add({ title: "Kick-off", created_at: "2026-12-20T09:00:00Z" });
    await world.sync();
    const now = "2026-12-21T12:05:00.000Z";
    expect(await statusAfter(world)).toEqual({
      healthy: true,
      problems: [],
      checked_at: now,
      notes: 1,
      locked: 0,
      other_account: 0,
      skipping: null,
      last_success: now,
      last_error: null,
      interval_seconds: 300,
      full_sync: null,
      waiting: 0,
      allowance: { reads: { used: 2, limit: 60 }, transcripts: { used: 1, limit: 25 }, blocked_until: null },
      sweeps: { recent: { finished_at: now }, inventory: { finished_at: now }, audit: { finished_at: now } },
      held_deletions: 0,
      held_notes: [],
      lost_notes: [],
      doubles: [],
      repaired: 0,
      read_back_at: null,
      conflicts: { total: 0, latest: [] },
      failing_notes: [],
      being_edited: [],
      unsent_ticks: [],
      replaced_notes: [],
      conversations_per_day: expect.arrayContaining([{ date: "2026-12-20", count: 1 }]),
      latest_notes: [{ title: "Kick-off", path: "Kick-off.md", created_at: "2026-12-20T09:00:00.000Z" }],
    });
  });

  test("the thirty days are those of the person's time zone", async () => {
    const world = await newWorld();
    for (const created_at of ["2026-11-22T10:59:00Z", "2026-11-22T11:00:00Z", "2026-12-21T11:30:00Z"])
      world.omi.add({ created_at });
    await world.sync();
    const days = (await statusAfter(world, 0, "Pacific/Auckland")).conversations_per_day;
    expect(days).toHaveLength(30);
    expect(days.filter(({ count }) => count > 0)).toEqual([
      { date: "2026-11-23", count: 1 },
      { date: "2026-12-22", count: 1 },
    ]);
  });

  test("the allowance still empties after the clock was set back", async () => {
    const world = await newWorld();
    await world.sync();
    world.clock.advance(-DAY);
    await world.sync();
    expect((await statusAfter(world)).allowance.reads.used).toBe(world.omi.requests.length);
    expect((await statusAfter(world, HOUR)).allowance.reads.used).toBe(0);
  });

  test("a conflict names the copy, and is not unhealthy", async () => {
    const world = await newWorld();
    const talk = world.omi.add({ title: "Plan", segments: ["Launch in May."] });
    await world.sync();
    await world.edit("Plan.md", (text) => text.replace("in May", "in June"));
    world.omi.change(talk, { segments: ["Launch in July."] });
    await world.sync({ full: true });
    const status = await statusAfter(world);
    expect(status).toMatchObject({ healthy: true, conflicts: { total: 1, latest: [{ note: "Plan.md" }] } });
    expect(statusLines(status, "UTC").join("\n")).toContain("Plan.md: the other version is _Conflicts/Plan");
  });

  test("a conflict leaves the list with its copy, but not while the whole folder is absent", async () => {
    const world = await newWorld();
    await world.sync();
    const state = await readState(world.stateFolder);
    const latest = ["Café", "Plan"].map((name) => ({
      note: `${name}.md`,
      copy: `_Conflicts/${name} (1).md`,
      at: 0,
    }));
    state.progress.conflicts = { total: 2, latest };
    await state.save();
    const conflictsAnHourLater = async () => {
      world.clock.advance(HOUR);
      await world.sync();
      return (await statusAfter(world)).conflicts;
    };
    expect(await conflictsAnHourLater()).toMatchObject({ total: 2 });

    await world.folder.write("_Conflicts/Café (1).md".normalize("NFD"), "Mine.");
    expect(await conflictsAnHourLater()).toMatchObject({ total: 1, latest: [{ note: "Café.md" }] });
    await world.folder.remove("_Conflicts/Café (1).md".normalize("NFD"));
    expect(await conflictsAnHourLater()).toEqual({ total: 0, latest: [] });
  });

  test("notes that wait, unsent ticks and replaced notes are named, and are no fault", async () => {
    const world = await newWorld();
    await world.sync();
    world.clock.advance(-DAY);
    await world.sync();
    await withLooseEnds(world);
    expect(await statusAfter(world)).toMatchObject({
      healthy: true,
      being_edited: [{ path: "Open.md", until: "2026-12-20T12:20:00.000Z" }],
      unsent_ticks: [{ path: "Chores.md", reason: "the task is locked" }],
      replaced_notes: [{ path: "_Deleted/Roof.md", by: "Roof.md", at: "2026-12-20T12:10:00.000Z" }],
    });
    expect((await linesOf(world)).split("\n").slice(-6)).toEqual([
      "Being edited    1",
      "                Open.md: saved lately, so Omi's change waits until 2026-12-20 12:20",
      "Unsent ticks    1",
      "                Chores.md: the task is locked",
      "Replaced notes  1",
      "                _Deleted/Roof.md: has your edits; the new note for that time is Roof.md",
    ]);
  });

  test("never more of the rate limit is used than there is", async () => {
    const world = await newWorld();
    await world.sync();
    const state = await readState(world.stateFolder);
    const { allowance } = state.progress;
    allowance.transcripts = Array(26).fill(world.clock.now());
    await state.save();
    expect(await linesOf(world)).toContain("with transcripts: 26 (Omi usually allows 25)");
    allowance.blockedUntil = world.clock.now() + MINUTE;
    await state.save();
    expect((await statusAfter(world, 30 * MINUTE)).allowance.transcripts).toEqual({ used: 25, limit: 25 });
    expect(await linesOf(world)).toContain("with transcripts: 25 of 25");
  });

  test("what the filters skip is said", async () => {
    const world = await newWorld({ env: { SKIP: "folder:Private", SYNC_SINCE: "2026-01-01" } });
    await world.sync();
    const skipping = 'Skipping conversations from before 2026-01-01, or in the folder "Private".';
    expect(await statusAfter(world)).toMatchObject({ healthy: true, skipping });
    expect(await linesOf(world)).toContain(skipping);
  });

  test("no control character reaches a terminal", async () => {
    const world = await newWorld();
    await world.sync();
    const entry = { note: "A\x1b[2J\x9bB", detail: "C\r\nD\x07", attempts: 1, passed_over: false };
    const lines = statusLines({ ...(await statusAfter(world)), failing_notes: [entry] }, "UTC");
    expect(lines.at(-1)?.trim()).toBe("A [2J B: C D (1 attempt)");
  });
});

describe("the command", () => {
  const status = ({ stateFolder, home }: World, args: string[] = [], env = {}) =>
    startCommand(["status", ...args], { STATE_DIR: stateFolder, ...env }, home).done;

  test("needs no credentials and no lock, changes nothing, and loads no network code", async () => {
    const world = await newWorld({ realTime: true });
    world.omi.add();
    await world.run("sync");
    await mkdir(join(world.stateFolder, "lock"));
    const files = () =>
      Promise.all([readdir(world.stateFolder), readFile(join(world.stateFolder, "progress.json"))]);
    const before = await files();

    const text = await status(world);
    expect(text).toMatchObject({ code: 0, stderr: "" });
    expect(text.stdout).toMatch(/^Healthy\.\n\nNotes +1\nLast success +just now/);
    const json = await status(world, ["--json"], { NODE_DEBUG: "esm" });
    expect(JSON.parse(json.stdout)).toMatchObject({ healthy: true, notes: 1 });
    expect(json.stderr).toContain("dist/status-");
    expect(json.stderr).not.toMatch(/dist\/(sync|store|server)-|node_modules\/(yaml|markdown-it)/);
    expect(await files()).toEqual(before);
  });

  test("the log claims no written note for a dry run, or for a full sync that writes none", {
    tags: "long",
  }, async () => {
    const world = await newWorld({ realTime: true });
    world.omi.addMany(14, talk);
    const dry = await world.run("sync", "--dry-run");
    await world.run("sync");
    for (const { stderr } of [dry, await world.run("sync", "--full")]) {
      expect(stderr).toContain("Reading the whole account: back to 2026-12-01");
      expect(stderr).not.toContain("written");
    }
  });

  test("with no state it says so, exits 3 and creates nothing", async () => {
    const world = await newWorld();
    const { code, stdout, stderr } = await status(world, ["--json"]);
    expect(code).toBe(3);
    expect(JSON.parse(stdout)).toMatchObject({
      healthy: false,
      notes: 0,
      last_success: null,
      full_sync: null,
    });
    expect(JSON.parse(stderr)).toEqual({ error: "failed", detail: expect.stringContaining("No sync") });
    expect(await readdir(world.home)).toEqual([]);
  });

  test.each([
    ["{ half", 3, "is damaged"],
    ['{"version":1,"conversations":{}}', 3, "omi-webdav-replicate"],
    ['{"version":99}', 1, "newer release"],
  ])("the state %s exits %i with a clear line", async (state, exitCode, explanation) => {
    const world = await newWorld();
    await mkdir(world.stateFolder);
    await writeFile(join(world.stateFolder, "sync_state.json"), state);
    const { code, stdout, stderr } = await status(world);
    expect([code, stdout + stderr]).toEqual([exitCode, expect.stringContaining(explanation)]);
    expect(await readdir(world.stateFolder)).toEqual(["sync_state.json"]);
  });
});
