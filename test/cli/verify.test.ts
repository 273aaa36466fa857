import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { expect, test } from "vitest";
import { HOUR } from "../../src/base/time.ts";
import { verifyArchive } from "../../src/sync/verify.ts";
import { servicesFor } from "../../testbed/services.ts";
import { sample } from "../support/extent.ts";
import { statusIn } from "../support/status.ts";
import { talk, useWorlds, type World } from "../support/world.ts";

const world = useWorlds();
const SAID = ["The first thing said.", "The second thing said.", "The third thing said."];
const spoken = (index: number) => ({ ...talk(index), id: `c${index}`, segments: SAID });

async function verify({ env, clock, logs }: World) {
  const waits: number[] = [];
  const { findings, report } = await verifyArchive(await servicesFor(env, clock, logs), {
    waitOut: async ({ wait }) => void clock.advance(waits[waits.push(wait) - 1]),
  });
  return { ...findings, failure: report.failure, waits };
}

test.for(sample(["with", "without"]))(
  "names each fault %s a state, changes nothing, and its remedy works",
  async (state) => {
    const { omi, folder, run, edit, takeWrites, stateFolder } = await world({ realTime: true });
    const talks = omi.addMany(10, spoken);
    await run("sync");
    expect(await run("verify")).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/\nThe archive is whole[^\n]*\n$/),
    });

    await edit("Talk 0.md", (text) => `${text}\nMine.\n`);
    await edit("Talk 1.md", (text) => text.replace(/(?<=first thing said\.\n).*/s, ""));
    await edit("Talk 2.md", () => "");
    await edit("Talk 3.md", (text) => text.replace(/(?<=second thi).*/s, ""));
    await folder.remove("Talk 4.md");
    omi.change(talks[5], { overview: "Changed." });
    omi.change(talks[6], { segments: [...SAID, "One more."] });
    omi.lock(talks[7]);
    await folder.write("Mine.md", "No note of Omi's.");
    if (state === "without") await rm(stateFolder, { recursive: true });
    takeWrites();

    const { code, stdout } = await run("verify", "--json");
    const findings = JSON.parse(stdout);
    expect([code, takeWrites(), existsSync(stateFolder)]).toEqual([3, [], state === "with"]);
    expect(findings).toMatchObject({
      ...{ conversations: 9, sound: 2, edited: 2, stale: 2, damaged: 2, missing: 1, only_copy: 1 },
      shortened: [{ id: "c1", path: "Talk 1.md", words_gone: expect.any(Number) }],
    });
    expect(findings.problems.toSorted((left, right) => left.id.localeCompare(right.id))).toEqual(
      ["damaged", "damaged", "missing", "stale", "stale"].map((kind, index) => ({
        kind,
        id: `c${index + 2}`,
        path: `Talk ${index + 2}.md`,
      })),
    );
    expect((await run("verify")).stdout).toMatch(
      /edited: Talk 1.md lacks about \d+ of.*\nThe archive is not whole \(2 stale, 2 damaged, 1 missing\): run .*sync --full[^\n]*\n$/s,
    );

    await run("sync", "--full");
    expect(await run("verify")).toMatchObject({ code: 0 });
    expect(await folder.paths()).toHaveLength(11);
  },
);

test("a lost note that Omi cannot give again points to the trash", async () => {
  const { omi, folder, run } = await world({ realTime: true });
  const [, locked] = omi.addMany(3, spoken);
  await run("sync");
  omi.lock(locked);
  await folder.write("Talk 1.md", "");
  expect(await run("verify")).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/\(1 damaged\): look in the server's trash[^\n]*\n$/),
    stderr: "",
  });
});

test("a damaged page is for a sync to put right", async () => {
  const { omi, folder, run } = await world({ realTime: true, env: { EXTRAS: "memories" } });
  omi.memories.push({ id: "m1", content: "Likes tea.", category: "core" });
  await run("sync");
  await folder.write("Memories.md", "");
  expect((await run("verify")).stdout).toMatch(
    /\(1 damaged\): run `omi-sync sync --full` to put it right.\n$/,
  );
});

test("with no state, each damaged file is named once, also one that Omi has no conversation for", async () => {
  const it = await world();
  const [locked] = it.omi.addMany(3, (index) => ({ ...talk(index), title: index ? "Same" : "Locked" }));
  await it.sync();
  it.omi.lock(locked);
  const paths = await it.folder.paths();
  for (const path of paths) await it.folder.write(path, Buffer.alloc(99));
  await it.folder.write("Ideas.md", "");
  it.env.STATE_DIR += "-new";
  it.clock.advance(HOUR);
  const { problems = [], damaged } = await verify(it);
  expect([damaged, problems.map(({ path }) => path).sort()]).toEqual([3, paths]);
});

test("a refused key and a folder that cannot be listed are no verdict", async () => {
  const { omi, run, env, proxy } = await world({ realTime: true });
  omi.add();
  await run("sync");
  proxy.intercept = () => ({ status: 403 });
  expect(await run("verify", "--json")).toMatchObject({ code: expect.toBeOneOf([2, 3]), stdout: "" });
  proxy.intercept = undefined;
  env.OMI_API_KEY = "omi_dev_wrong";
  expect(await run("verify")).toMatchObject({ code: 2, stdout: "" });
});

test("verify and status name the doubles that two installations made", async () => {
  const it = await world({ env: { NOTE_PATH: "{date} {title}", TZ: "Pacific/Auckland" } });
  it.omi.addMany(3, spoken);
  await it.sync();
  const theirs = await it.folder.snapshot();
  await it.folder.remove("");
  Object.assign(it.env, { TZ: "America/Los_Angeles", STATE_DIR: `${it.stateFolder}-2` });
  await it.sync();
  for (const [path, text] of Object.entries(theirs)) await it.folder.write(path, text);
  await it.sync();

  const { problems = [], sound } = await verify(it);
  expect([sound, problems.map(({ kind, path }) => `${kind} ${path}`).sort()]).toEqual([
    3,
    Object.keys(theirs).map((path) => `double ${path}`),
  ]);
  expect((await statusIn(it)).doubles.map(({ path }) => path).sort()).toEqual(Object.keys(theirs));
});

test("waits out the rate limit, reads one page of transcripts, and says how many it did not", {
  tags: "long",
}, async () => {
  const it = await world();
  it.omi.options.allowance = 1;
  it.omi.addMany(450, spoken);
  await it.sync();
  it.clock.advance(2 * HOUR);
  for (let spent = 0; spent < 58; spent++)
    await fetch(`${it.omi.url}/user/conversations?limit=1`, {
      headers: { authorization: `Bearer ${it.omi.key}` },
    });
  expect(await verify(it)).toMatchObject({
    sound: 450,
    transcripts_not_compared: 250,
    waits: [expect.any(Number)],
  });
});

test("what a filter excludes is no fault, and a true tick does not make a note stale", async () => {
  const it = await world({ env: { TASK_SYNC: "read" } });
  it.omi.add({ id: "a", title: "Tasks", action_items: ["Call Ben"] });
  it.omi.actionItems = [{ id: "t", description: "Call Ben", completed: true, conversation_id: "a" }];
  const private_ = it.omi.add({ title: "Doctor", category: "health" });
  await it.sync();
  await it.sync();
  it.omi.change(private_, { overview: "Changed." });
  it.omi.add({ title: "Dentist", category: "health" });
  Object.assign(it.env, { SKIP: "category:health", STATE_DIR: `${it.stateFolder}-2` });
  expect(await verify(it)).toMatchObject({ conversations: 1, sound: 1, only_copy: 0, problems: [] });
});
