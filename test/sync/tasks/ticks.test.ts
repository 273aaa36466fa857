import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { HOUR } from "../../../src/base/time.ts";
import type { Check } from "../../../src/cli/doctor/check.ts";
import { sample } from "../../support/extent.ts";
import { talk, useWorlds } from "../../support/world.ts";
import { accountsIn } from "./account.ts";

const world = useWorlds();

const account = accountsIn(world);

const DONE = ["task-0", { completed: true }];
const OPEN = ["task-0", { completed: false }];

test("off, the tasks are not even read", async () => {
  const { omi, sync, mark } = await account({ TASK_SYNC: "off", EXTRAS: "" });
  await mark("Walk.md", "x");
  await sync({ full: true });
  expect(new Set(omi.requests.map(({ method, path }) => method + path))).toEqual(
    new Set(["GET/user/conversations"]),
  );
});

test("read shows the app's tick and date within an hour, sends nothing, and leaves the JSON alone", async () => {
  const { omi, folder, walk, boots, mark, sent, anHourLater } = await account({
    TASK_SYNC: "read",
    EXTRAS: "json",
  });
  await mark("Walk.md", "x", "Book");
  Object.assign(boots, { completed: true, due_at: "2026-04-01T12:00:00Z" });
  await anHourLater();
  expect(await folder.read("Walk.md")).toContain("- [x] Buy boots 📅 2026-04-01\n- [x] Book the hut\n");
  expect([JSON.parse(await folder.read(`_Raw/${walk.id}.json`)), sent()]).toEqual([walk, []]);

  omi.actionItems.shift();
  expect(await anHourLater()).toMatchObject({ updated: 0 });
});

test.each(sample(["Walk.md", "Tasks.md"]))(
  "a tick in %s reaches Omi once, then the other file, and so does an untick",
  async (path) => {
    const { sync, mark, boxes, sent, anHourLater, takeWrites } = await account();
    await mark(path, "x");
    await sync();
    expect([sent(), await boxes()]).toEqual([[DONE], "xx"]);
    await mark(path === "Walk.md" ? "Tasks.md" : "Walk.md", " ");
    await sync();
    expect([sent(), await boxes()]).toEqual([[DONE, OPEN], "  "]);
    takeWrites();
    await anHourLater();
    expect([sent().length, takeWrites()]).toEqual([2, []]);
  },
);

test("the page and the notes share one reading of the tasks in an hour", async () => {
  const { omi, sync } = await account();
  await sync();
  await sync({ full: true });
  expect(
    omi.requests.filter(({ path, query }) => path.endsWith("items") && query.offset === "0"),
  ).toHaveLength(2);
});

test.each(sample([true, false]))(
  "a task reopened in Omi opens, and is not closed again (Omi's transcripts at hand: %s)",
  async (atHand) => {
    const { omi, sync, edit, boots, mark, boxes, sent, anHourLater } = await account();
    if (!atHand)
      omi.intercept = ({ transcripts }) =>
        transcripts ? { status: 429, headers: { "retry-after": "900" } } : undefined;
    await mark("Walk.md", "x");
    await sync();
    boots.completed = false;
    await anHourLater();
    expect(await boxes()).toBe("  ");
    omi.intercept = undefined;
    await edit("Walk.md", (text) => `${text}\nA thought.\n`);
    await anHourLater();
    expect([sent(), await boxes()]).toEqual([[DONE], "  "]);
  },
);

test("a tick with Obsidian's date is sent, and so is its undoing", async () => {
  const { folder, sync, edit, sent } = await account({ EXTRAS: "" });
  const [open, done] = ["[ ] Buy boots\n", "[x] Buy boots ✅ 2026-03-06\n"];
  await edit("Walk.md", (text) => text.replace(open, done));
  await sync();
  await edit("Walk.md", (text) => text.replace(done, open));
  await sync();
  expect(sent()).toEqual([DONE, OPEN]);
  expect(await folder.read("Walk.md")).toContain(open);
});

test("a reworded task is sent, and follows Omi, in the person's words", async () => {
  const { folder, sync, edit, boots, sent, anHourLater } = await account({ EXTRAS: "" });
  await edit("Walk.md", (text) => text.replace("[ ] Buy boots", "[x] Buy new [[Boots]] today"));
  await sync();
  boots.completed = false;
  await anHourLater();
  expect(sent()).toEqual([DONE]);
  expect(await folder.read("Walk.md")).toContain(
    "## Action items\n\n- [ ] Buy new [[Boots]] today\n- [ ] Book the hut\n",
  );
});

test("a note and a page that go back in time change nothing in Omi", async () => {
  const { folder, sync, mark, boxes, sent } = await account();
  const backup = await folder.snapshot();
  await mark("Walk.md", "x");
  await sync();
  for (const [path, text] of Object.entries(backup)) await folder.write(path, text);
  await sync();
  await sync();
  expect([sent(), await boxes()]).toEqual([[DONE], "xx"]);
});

test.each(
  sample([
    { state: "kept", errands: 0 },
    { state: "lost", errands: 0 },
    { state: "lost", errands: 50 },
  ]),
)("an old tick that comes back with a backup does not close a reopened task: %j", async (row) => {
  const more = Array.from({ length: row.errands }, (_, n) => `Errand ${n}`);
  const { folder, stateFolder, boots, sync, mark, boxes, sent, unsent, anHourLater } = await account(
    {},
    {},
    more,
  );
  await mark("Walk.md", "x");
  await sync();
  const backup = await folder.snapshot();
  boots.completed = false;
  await anHourLater();
  for (const [path, text] of Object.entries(backup)) await folder.write(path, text);
  if (row.state === "lost") await rm(stateFolder, { recursive: true });
  await sync();
  await anHourLater();
  // With the state lost, nothing tells whether the note's tick was ever sent. It stays, and is reported.
  const held = row.state === "lost" ? ["x ", [{ path: "Walk.md" }]] : ["  ", []];
  expect([sent(), await boxes(), await unsent()]).toMatchObject([[DONE], ...held]);
});

test("a backup from between a tick and its sync does not close the task again", async () => {
  const { folder, boots, sync, mark, sent, anHourLater } = await account();
  await mark("Walk.md", "x");
  const backup = await folder.read("Walk.md");
  await sync();
  boots.completed = false;
  await anHourLater();
  await folder.write("Walk.md", backup);
  await sync();
  await anHourLater();
  expect(sent()).toEqual([DONE]);
});

test("a stale tick in the conversation is not taken for the person's", async () => {
  const { omi, env, walk, sync, boxes, sent } = await account({ TASK_SYNC: "off", EXTRAS: "" });
  Object.assign(walk.structured.action_items[0] ?? {}, { completed: true });
  omi.change(walk);
  await sync();
  expect(await boxes()).toBe("x");
  env.TASK_SYNC = "both";
  await sync();
  expect([sent(), await boxes()]).toEqual([[], " "]);
});

test("a note that went back in time does not silence the next tick", async () => {
  const { omi, folder, walk, sync, mark, sent, anHourLater } = await account();
  const backup = await folder.read("Walk.md");
  omi.change(walk, { overview: "By the river." });
  await sync();
  await folder.write("Walk.md", backup);
  await anHourLater();
  await mark("Walk.md", "x");
  await sync();
  expect(sent()).toEqual([DONE]);
});

test("a tick in a note that was filed away is sent within the hour", async () => {
  const { folder, sync, mark, boxes, sent, anHourLater } = await account();
  await folder.move("Walk.md", "Trips/Alps.md");
  await sync();
  await sync();
  await mark("Trips/Alps.md", "x");
  await anHourLater();
  expect([sent(), await boxes()]).toEqual([[DONE], "xx"]);
});

test("a tick is sent while Omi changes the same note", async () => {
  const { omi, folder, walk, sync, mark, boxes, sent } = await account();
  await mark("Walk.md", "x");
  omi.change(walk, { overview: "By the river." });
  await sync();
  await sync();
  expect([sent(), await boxes()]).toEqual([[DONE], "xx"]);
  expect(await folder.read("Walk.md")).toContain("By the river.");
});

describe("where the match is not certain, nothing is sent and the tick stays", () => {
  test.each(["Walk.md", "Tasks.md"])("one of two equal tasks in %s", async (path) => {
    const { folder, sync, edit, sent, anHourLater } = await account({}, {}, ["Buy boots"]);
    await edit(path, (text) => text.replace("[ ] Buy boots", "[x] Buy boots"));
    await sync();
    await anHourLater();
    expect([sent(), (await folder.read(path)).match(/\[x\]/g)]).toEqual([[], ["[x]"]]);
  });

  test("a line rewritten past recognition, a line of one's own, and a copy of the note", async () => {
    const { folder, sync, edit, sent, anHourLater } = await account();
    await folder.write("Walk copy.md", (await folder.read("Walk.md")).replaceAll("[ ]", "[x]"));
    await edit("Walk.md", (text) => text.replace("[ ] Buy boots", "[x] Shoes\n- [x] Book the train"));
    await sync();
    await anHourLater();
    expect(sent()).toEqual([]);
    expect(await folder.read("Walk.md")).toContain("- [x] Shoes\n- [x] Book the train\n- [ ] Book the hut");
  });
});

test("a tick in a note that a filter now skips is not sent, and its task leaves the page", async () => {
  const { env, folder, walk, sync, mark, sent, anHourLater } = await account();
  env.SKIP = `source:${walk.source}`;
  await mark("Walk.md", "x");
  await sync();
  await anHourLater();
  expect(sent()).toEqual([]);
  expect(await folder.read("Tasks.md")).not.toContain("boots");
});

test.each(sample(["off", "read", "lost"]))(
  "with nothing remembered, done wins (before: %s)",
  async (before) => {
    const made = await account({ TASK_SYNC: before === "lost" ? "both" : before, EXTRAS: "" });
    const { omi, env, folder, stateFolder, sync, mark, sent } = made;
    await mark("Walk.md", "x");
    if (before === "lost") await rm(stateFolder, { recursive: true });
    else await made.anHourLater();
    Object.assign(omi.actionItems[1] ?? {}, { completed: true });
    env.TASK_SYNC = "both";
    expect((await sync({ dryRun: true })).report.ticks).toMatchObject([{ id: "task-0", completed: true }]);
    await sync({ full: true });
    expect(sent()).toEqual([DONE]);
    expect(await folder.read("Walk.md")).toContain("- [x] Buy boots\n- [x] Book the hut\n");
  },
);

test("switched off again, a note follows its conversation, and nothing more is sent", async () => {
  const { env, sync, mark, boxes, sent, anHourLater } = await account({ EXTRAS: "" });
  await mark("Walk.md", "x");
  await sync();
  env.TASK_SYNC = "off";
  await anHourLater();
  expect([sent(), await boxes()]).toEqual([[DONE], " "]);
});

test("a dry run tells what it would send, and forgets it", async () => {
  const { sync, mark, sent, stateFolder, takeWrites } = await account();
  await mark("Walk.md", "x");
  const state = await readFile(join(stateFolder, "ticks.json"), "utf8");
  takeWrites();
  const { report } = await sync({ dryRun: true });
  expect([report.ticks, sent(), takeWrites()]).toEqual([
    [{ id: "task-0", task: "Buy boots", completed: true }],
    [],
    [],
  ]);
  expect(await readFile(join(stateFolder, "ticks.json"), "utf8")).toBe(state);
  expect(state).not.toContain("boots");
  await sync();
  expect(sent()).toEqual([DONE]);
});

test.each(sample(["action_items:read", "action_items:write"]))(
  "without %s, that is said once and the notes go on",
  async (scope) => {
    const all = ["conversations:read", "action_items:read", "action_items:write"];
    const made = await account({}, { omi: { scopes: all.filter((other) => other !== scope) } });
    const { omi, logs, boots, sync, mark, unsent, anHourLater } = made;
    await mark("Walk.md", "x");
    omi.add({ title: "Later" });
    expect(await sync()).toMatchObject({ created: 1, failed: 0, failure: undefined });
    await anHourLater();
    expect(logs.filter((line) => line.includes(scope))).toHaveLength(1);
    expect(await unsent()).toEqual([{ path: "Walk.md", reason: expect.stringContaining(scope) }]);
    omi.options.scopes = all;
    await anHourLater();
    expect(boots.completed).toBe(true);
  },
);

test.each(sample([402, 404]))(
  "a task that Omi refuses (%i) is tried once, keeps its box, and holds up no other",
  async (status) => {
    const { omi, logs, sync, mark, boxes, sent, anHourLater } = await account({ EXTRAS: "" });
    omi.intercept = ({ path }) => (path.endsWith("task-0") ? { status } : undefined);
    await mark("Walk.md", "x", "B");
    expect(await sync()).toMatchObject({ failed: 0 });
    await anHourLater();
    expect([sent(), await boxes()]).toEqual([[DONE, ["task-1", { completed: true }]], "x"]);
    expect(logs.filter((line) => line.includes(`(${status})`))).toHaveLength(1);

    omi.intercept = undefined;
    for (const box of " x") {
      await mark("Walk.md", box);
      await anHourLater();
    }
    expect(sent().slice(2)).toEqual([DONE]);
  },
);

test("a tick that meets an outage is sent after it", async () => {
  const { omi, boots, sync, mark } = await account();
  omi.intercept = ({ method }) => (method === "PATCH" ? { status: 503 } : undefined);
  await mark("Walk.md", "x");
  expect(await sync()).toMatchObject({ failed: 1 });
  omi.intercept = undefined;
  expect([await sync(), boots.completed]).toMatchObject([{ failed: 0 }, true]);
});

test("ticks past the hour's 120 wait their turn", async () => {
  const more = Array.from({ length: 128 }, (_, n) => `Errand ${n}`);
  const { omi, clock, sync, mark, sent } = await account({}, { omi: { allowance: 1 } }, more);
  const done = () => omi.actionItems.filter((task) => task.completed).length;
  await mark("Tasks.md", "x", "");
  await sync();
  await sync();
  expect([done(), sent().length]).toEqual([120, 121]);
  clock.advance(HOUR);
  await sync();
  expect([done(), sent().length]).toEqual([130, 131]);
});

test.each(["off", "both"])("an idle cycle asks Omi and the server once each (%s)", async (TASK_SYNC) => {
  const { omi, proxy, sync } = await account({ TASK_SYNC, EXTRAS: TASK_SYNC === "off" ? "" : "tasks" });
  for (let cycle = 0; cycle < 3; cycle++) await sync();
  omi.requests = [];
  proxy.requests.length = 0;
  await sync();
  expect([omi.requests.length, proxy.requests.length]).toEqual([1, 1]);
});

test("ticks in every cycle, here and in the app, stay within Omi's allowance", { tags: "long" }, async () => {
  const { omi, folder, sync, mark } = await account({}, { omi: { allowance: 1 } });
  const talks = omi.addMany(500, (n) => ({ ...talk(n), action_items: n % 20 ? [] : [`Errand ${n}.`] }));
  const errands = talks.flatMap(({ id, created_at, structured }) =>
    structured.action_items.map((item) => ({ ...item, id: `of-${id}`, created_at, conversation_id: id })),
  );
  omi.actionItems.push(...errands);
  await sync({ full: true });
  for (let cycle = 0; cycle < 12; cycle++) {
    await mark(`Talk ${cycle * 20}.md`, "x", "Errand");
    Object.assign(errands.at(-1 - cycle) ?? {}, { completed: true });
    expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
  }
  for (let cycle = 0; cycle < 12; cycle++) await sync();
  expect(omi.requests.filter(({ status }) => status === 429)).toEqual([]);
  const inNotes = await Promise.all(errands.map((_, n) => folder.read(`Talk ${n * 20}.md`)));
  const expected = errands.map((_, n) => n !== 12);
  expect(errands.map(({ completed }) => completed)).toEqual(expected);
  expect(inNotes.map((text) => text.includes("- [x] Errand"))).toEqual(expected);
});

describe("the command", () => {
  const REAL = { realTime: true, omi: { cache: false } };

  test("shows in a dry run what it would send", async () => {
    const { omi, edit, run } = await world({ ...REAL, env: { TASK_SYNC: "both", EXTRAS: "tasks" } });
    omi.actionItems = [{ id: "task", description: "Buy boots", completed: false }];
    await run("sync");
    await edit("Tasks.md", (text) => text.replace("[ ]", "[x]"));
    expect((await run("sync", "--dry-run")).stdout).toContain("would tick in Omi: Buy boots\n");
    expect(omi.actionItems[0]?.completed).toBe(false);
    expect(JSON.parse((await run("sync", "--json")).stdout).ticks).toEqual([
      { id: "task", task: "Buy boots", completed: true },
    ]);
  });

  test.each(
    sample([
      ["current", "action_items:read"],
      ["current", "action_items:write"],
      ["older", "action_items:write"],
      ["older", "goals:read"],
    ] as const),
  )("doctor names what a key of the %s Omi lacks (%s), and changes no task", async (dialect, lacking) => {
    const needed = ["action_items:read", "action_items:write"];
    const scopes = ["conversations:read", ...needed.filter((scope) => scope !== lacking)];
    const { omi, run } = await world({
      realTime: true,
      omi: { dialect, scopes },
      env: { TASK_SYNC: "both" },
    });
    omi.actionItems = [{ id: "task", description: "Buy boots", completed: false }];
    const before = structuredClone(omi.actionItems);
    const { checks } = JSON.parse((await run("doctor", "--json")).stdout) as { checks: Check[] };
    expect(checks.filter(({ result }) => result === "failed").map(({ name }) => name)).toEqual(
      needed.filter((scope) => scope === lacking),
    );
    expect(omi.actionItems).toEqual(before);
  });
});
