import { rm } from "node:fs/promises";
import { expect, test } from "vitest";
import { DAY, HOUR } from "../../../src/base/time.ts";
import { transcriptReads } from "../../../testbed/simulation/reads.ts";
import { simulate } from "../../../testbed/simulation/simulation.ts";
import { sample } from "../../support/extent.ts";
import { INTERVAL, talk, useWorlds } from "../../support/world.ts";

const world = useWorlds();
const MARCH = "2026-03-05T18:30:00Z";

test("the first day begins at midnight in the person's zone", async () => {
  const { omi, folder, sync } = await world({ env: { SYNC_SINCE: "2026-01-01", TZ: "Europe/Berlin" } });
  omi.add({ title: "Old year", created_at: "2025-12-31T22:59:59.999999Z" });
  omi.add({ title: "New year", created_at: "2025-12-31T23:00:00Z" });
  await sync();
  expect(await folder.paths()).toEqual(["New year.md"]);
});

test("Omi is not asked for what lies before the first day", async () => {
  const { omi, clock, sync } = await world({ env: { SYNC_SINCE: "2026-12-01" } });
  omi.add(talk(0));
  omi.addMany(1000, (index) => talk(index + 1000));
  for (const full of [false, false, true]) {
    omi.requests.length = 0;
    await sync({ full });
    expect(omi.requests.length).toBeLessThanOrEqual(4);
    clock.advance(4 * DAY);
  }
});

test("what is skipped leaves no trace in any file", async () => {
  const env = { SKIP: "folder:private,category:Health,source:PHONE", SYNC_SINCE: "2026-03-05" };
  const { omi, folder, sync } = await world({ env: { ...env, EXTRAS: "tasks,daily,json" } });
  const skipped = [
    { folder_name: "Private" },
    { category: "health" },
    { source: "phone" },
    { created_at: "2026-03-04T12:00:00Z" },
  ].map((fields) => omi.add({ title: "Secret", overview: "Secret.", created_at: MARCH, ...fields }));
  omi.add({ id: "walk", title: "Walk", created_at: MARCH });
  omi.actionItems.push(
    ...skipped.map(({ id }) => ({ id, description: "Secret", completed: false, conversation_id: id })),
    { id: "boots", description: "Buy boots", completed: false, conversation_id: "walk" },
  );
  await sync();
  await sync({ full: true });

  const paths = await folder.paths();
  expect(paths.toSorted()).toEqual(["Daily/2026-03-05.md", "Tasks.md", "Walk.md", "_Raw/walk.json"]);
  for (const path of paths) expect(await folder.read(path)).not.toContain("Secret");
  expect(await folder.read("Tasks.md")).toContain("Buy boots");
});

test("a skipped conversation is not asked for again and again", async () => {
  const { omi, sync } = await world({ env: { SKIP: "category:health" } });
  omi.add({ category: "health" });
  await sync();
  omi.requests.length = 0;
  await sync();
  expect(omi.requests).toHaveLength(1);
});

test.for(sample([{ SKIP: "category:personal" }, { SYNC_SINCE: "2026-12-02" }]))(
  "under a new filter %j notes stay as they are, and catch up when it goes",
  async (filter) => {
    const { omi, folder, env, clock, sync, takeWrites } = await world({ env: { MAX_DELETES: "1" } });
    const [first] = omi.addMany(4, talk);
    await sync();
    takeWrites();

    Object.assign(env, filter);
    omi.change(first, { title: "Renamed", overview: "Changed." });
    omi.add({ ...talk(9), title: "Late" });
    for (const full of [false, true, false]) {
      clock.advance(4 * DAY);
      expect(await sync({ full })).toMatchObject({ held: 0, failed: 0, failure: undefined });
    }
    expect(takeWrites()).toEqual([]);

    for (const name of Object.keys(filter)) delete env[name];
    await sync();
    expect(await folder.paths()).toEqual(["Late.md", "Renamed.md", "Talk 1.md", "Talk 2.md", "Talk 3.md"]);
    expect(await folder.read("Renamed.md")).toContain("Changed.");
  },
);

test("a conversation that moves into a skipped folder keeps its note as it was, until it moves out", async () => {
  const { omi, folder, sync } = await world({ env: { SKIP: "folder:Private", EXTRAS: "daily,json" } });
  const chat = omi.add({ id: "chat", title: "Chat" });
  await sync();
  const before = await folder.read("Chat.md");

  omi.change(chat, { folder_name: "Private", title: "Secret", overview: "Secret." });
  await sync();
  await sync({ full: true });
  expect(await folder.read("Chat.md")).toBe(before);
  for (const path of await folder.paths()) expect(path + (await folder.read(path))).not.toContain("Secret");

  omi.change(chat, { folder_name: null, title: "Chat", overview: "Open again." });
  await sync();
  expect(await folder.read("Chat.md")).toContain("Open again.");
});

test("a skipped note that the person deletes is not written again", async () => {
  const { omi, folder, env, sync } = await world();
  omi.add({ title: "Check-up", category: "health" });
  omi.add({ title: "Walk" });
  await sync();
  env.SKIP = "category:health";
  await folder.remove("Check-up.md");
  await sync({ full: true });
  expect(await folder.paths()).toEqual(["Walk.md"]);
});

test("a note stays when its skipped conversation is deleted, and when the state is lost", async () => {
  const { omi, folder, env, stateFolder, sync, takeWrites } = await world();
  const checkUp = omi.add({ title: "Check-up", category: "health" });
  omi.add({ title: "Old", created_at: "2020-01-01T12:00:00Z" });
  omi.add({ title: "Walk" });
  await sync();
  takeWrites();
  Object.assign(env, { SKIP: "category:health", SYNC_SINCE: "2021-01-01" });
  omi.remove(checkUp);
  await sync({ full: true });
  await rm(stateFolder, { recursive: true });
  expect(await sync()).toMatchObject({ held: 0, failed: 0, failure: undefined });
  await sync({ full: true });
  expect(takeWrites()).toEqual([]);
  expect(await folder.paths()).toEqual(["Check-up.md", "Old.md", "Walk.md"]);
});

test("an earlier first day brings the history in between within six hours, however far back", async () => {
  const { omi, folder, env, clock, sync } = await world({
    env: { SYNC_SINCE: "2026-11-01", SKIP: "source:phone" },
  });
  omi.addMany(250, (index) => ({ ...talk(index), source: index > 0 ? "phone" : "omi" }));
  omi.add({ title: "March", created_at: MARCH });
  omi.add({ title: "Last year", created_at: "2025-03-05T18:30:00Z" });
  await sync();
  env.SYNC_SINCE = "2026-01-01";
  await sync();
  clock.advance(6 * HOUR - INTERVAL);
  await sync();
  expect(await folder.paths()).toEqual(["March.md", "Talk 0.md"]);
});

test("a day before the first gets no daily page", async () => {
  const { omi, folder, sync } = await world({ env: { SYNC_SINCE: "2026-03-05", EXTRAS: "daily" } });
  omi.dailySummaries.push({ date: "2026-03-05", headline: "In" }, { date: "2026-03-04", headline: "Out" });
  await sync();
  expect(await folder.paths()).toEqual(["Daily/2026-03-05.md"]);
});

/** A folder with two notes that a new filter excludes, and an account that has moved on. */
async function newlyFiltered() {
  const made = await world({ realTime: true });
  const { omi, env, run } = made;
  const checkUp = omi.add({ title: "Check-up", category: "health" });
  omi.add({ title: "Old", created_at: "2020-01-01T12:00:00Z" });
  omi.add({ title: "Walk" });
  await run("sync");
  Object.assign(env, { SKIP: "category:health", SYNC_SINCE: "2021-01-01" });
  omi.change(checkUp, { overview: "Changed." });
  omi.add({ title: "Dentist", category: "health" });
  return made;
}

test("status and doctor name the filter, and find no fault", async () => {
  const { run } = await newlyFiltered();
  await run("sync");
  const stdout = expect.stringContaining('from before 2021-01-01, or in the category "health"');
  for (const command of ["status", "doctor"]) expect(await run(command)).toMatchObject({ code: 0, stdout });
});

const FRAGMENT = { title: "", overview: "" };

test("a conversation with no summary gets its note once it has one", async () => {
  const { omi, folder, sync } = await world({ env: { SKIP: "summary:none" } });
  const late = omi.add(FRAGMENT);
  omi.add({ title: "Noise", overview: " \n" });
  omi.add({ title: "Walk" });
  await sync();
  expect(await folder.paths()).toEqual(["Walk.md"]);

  omi.change(late, { title: "Roof", overview: "Slate it is." });
  expect(await sync()).toMatchObject({ created: 1, failed: 0 });
  expect(await folder.paths()).toEqual(["Roof.md", "Walk.md"]);
});

test("a note with no summary that is there already stays, even once its conversation is deleted", async () => {
  const { omi, folder, env, sync, takeWrites } = await world();
  const [gone, changed] = omi.addMany(2, (index) => ({ ...talk(index), overview: "" }));
  omi.add({ title: "Walk" });
  await sync();
  takeWrites();
  env.SKIP = "summary:none";
  omi.remove(gone);
  omi.change(changed, { title: "Renamed" });
  for (const full of [false, true]) expect(await sync({ full })).toMatchObject({ held: 0, failed: 0 });
  expect(takeWrites()).toEqual([]);

  omi.change(changed, { overview: "Summed up." });
  await sync();
  expect(await folder.paths()).toEqual(["Renamed.md", "Talk 0.md", "Walk.md"]);
});

test("skipping what has no summary costs no request, and an old one that gets a summary arrives", {
  tags: "long",
}, async () => {
  const spent: number[][] = [];
  for (const env of [{}, { SKIP: "summary:none" }] as Record<string, string>[]) {
    await simulate({ env, cadence: HOUR }, async ({ omi, store, cycle }) => {
      const all = omi.addMany(450, (index) => ({ ...talk(index), ...(index % 3 > 0 && FRAGMENT) }));
      await cycle();
      omi.change(all[449], { title: "Late", overview: "Summed up." });
      const requests = [];
      for (let hour = 0; hour < 24; hour++) {
        requests.push(...(await cycle()).requests);
        if (hour === 5) expect(store.files.has("Late.md")).toBe(true);
      }
      spent.push([requests.length, transcriptReads(requests)]);
    });
  }
  const [[reads, transcripts], [filteredReads, filteredTranscripts]] = spent;
  expect(filteredReads).toBeLessThanOrEqual(reads);
  expect(filteredTranscripts).toBeLessThanOrEqual(transcripts);
});

test("the conversations of a skipped folder stay skipped when Omi deletes the folder", async () => {
  const { omi, folder, logs, sync } = await world({ env: { SKIP: "folder:Private" } });
  const secret = omi.add({ title: "Secret", folder_name: "Private" });
  omi.add({ title: "Plan", folder_name: "Work" });
  await sync();
  omi.deleteFolder("Private");
  omi.deleteFolder("Work");
  omi.add({ title: "Uploaded late", folder_id: secret.folder_id });
  for (const full of [false, true]) await sync({ full });
  expect(await folder.paths()).toEqual(["Plan.md"]);
  expect(logs.join()).not.toContain("SKIP cannot tell");

  omi.change(secret, { folder_name: "Shared" });
  await sync();
  expect(await folder.paths()).toEqual(["Plan.md", "Secret.md"]);
});

test("a folder that was deleted before any sync saw it is copied, with one warning", async () => {
  const { omi, folder, logs, sync } = await world({ env: { SKIP: "folder:Private" } });
  omi.addMany(2, (index) => ({ ...talk(index), folder_id: "long gone" }));
  await sync();
  await sync();
  expect(await folder.paths()).toEqual(["Talk 0.md", "Talk 1.md"]);
  expect(logs.filter((line) => line.includes("SKIP cannot tell"))).toHaveLength(1);
});

test("among skipped conversations, a deleted one still loses its note and a locked one keeps it", async () => {
  const { omi, folder, sync } = await world({ env: { SKIP: "summary:none" } });
  const all = omi.addMany(12, (index) => ({ ...talk(index), ...(index % 2 > 0 && FRAGMENT) }));
  await sync();
  for (const index of [2, 4]) omi.lock(all[index]);
  for (const index of [6, 10]) omi.remove(all[index]);
  expect(await sync()).toMatchObject({ deleted: 2, held: 0 });
  expect(await folder.paths()).toEqual([0, 2, 4, 8].map((index) => `Talk ${index}.md`));
});
