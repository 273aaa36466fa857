import { rm } from "node:fs/promises";
import { posix } from "node:path";
import { describe, expect, test } from "vitest";
import { HOUR } from "../../../src/base/time.ts";
import { sample } from "../../support/extent.ts";
import { bodyOf, frontMatterOf, tokensOf } from "../../support/notes.ts";
import { useWorlds, type WorldOptions } from "../../support/world.ts";

const world = useWorlds();
const MARCH = "2026-03-05T18:30:00Z";

async function account(options: WorldOptions = {}) {
  const made = await world({ ...options, env: { EXTRAS: "memories,tasks,goals,daily", ...options.env } });
  const { omi } = made;
  const quote = omi.add({
    title: "Quote (2) & 50% [more]",
    overview: "## Cost\n\n- **Worktop:** 900\n- Fitting",
    created_at: MARCH,
  });
  const walk = omi.add({ title: "Walk", overview: "By the river.", created_at: "2026-03-05T08:00:00Z" });
  omi.memories.push(
    {
      id: "m1",
      content: "Likes <b>tea</b>",
      category: "interesting",
      tags: ["food", "hot drinks"],
      created_at: MARCH,
    },
    { id: "m2", content: "Works at home", category: "system", tags: [] },
  );
  omi.actionItems.push(
    { id: "a1", description: "Paid", completed: true, due_at: "2026-01-01T12:00:00Z" },
    { id: "a2", description: "Some day", completed: false },
    {
      id: "a3",
      description: "Buy boots",
      completed: false,
      due_at: "2026-03-12T12:00:00Z",
      conversation_id: walk.id,
    },
  );
  omi.goals.push(
    { id: "g1", title: "Old", status: "achieved", current_value: 1, target_value: 1, is_active: false },
    {
      id: "g2",
      title: "Run",
      status: "focused",
      current_value: 12,
      target_value: 50,
      unit: "km",
      is_active: true,
    },
  );
  omi.dailySummaries.push({
    date: "2026-03-05",
    headline: "A home day",
    overview: "Quiet.",
    decisions_made: [{ decision: "Oak" }],
  });
  await made.sync();
  return { ...made, quote, walk };
}

test("each page shows its part of the account", async () => {
  const { folder } = await account();
  const pages = await folder.snapshot();
  expect(bodyOf(pages["Memories.md"])).toBe(
    "\n## Interesting\n\n- Likes \\<b>tea\\</b> (2026-03-05) #food #hot-drinks\n\n## System\n\n- Works at home\n",
  );
  expect(bodyOf(pages["Tasks.md"])).toBe(
    "\n## Tasks\n\n- [ ] Buy boots [Walk](Walk.md) 📅 2026-03-12\n- [ ] Some day\n- [x] Paid 📅 2026-01-01\n",
  );
  expect(bodyOf(pages["Goals.md"])).toBe(
    "\n## Goals\n\n- **Run:** 12 of 50 km (24%) · focused\n- **Old:** 1 of 1 (100%) · achieved\n",
  );
  expect(bodyOf(pages["Daily/2026-03-05.md"])).toBe(`
## Summary

**A home day**

Quiet.

### Decisions

- Oak

## Conversations

- 08:00 [Walk](../Walk.md) — By the river.
- 18:30 [Quote (2) & 50% \\[more\\]](../Quote%20%282%29%20&%2050%25%20more.md) — Worktop: 900
`);
  expect(frontMatterOf(pages["Tasks.md"])).toMatchObject({ _omi_page: "tasks" });
  expect(frontMatterOf(pages["Tasks.md"])).not.toHaveProperty("_omi_id");
});

test("links follow a note that is renamed or moved, and a page that is moved", async () => {
  const { omi, folder, sync, quote } = await account();
  const targetsOf = async (page: string) =>
    tokensOf(bodyOf(await folder.read(page)))
      .flatMap((token) => token.children ?? [])
      .flatMap((token) => token.attrGet("href") ?? [])
      .map((href) => posix.join(posix.dirname(page), decodeURI(String(href))));

  omi.change(quote, { title: "Küche, 100%" });
  await folder.move("Walk.md", "Outdoors/My (long) walk.md");
  await folder.move("Tasks.md", "Lists/To do.md");
  await sync();
  expect(await targetsOf("Daily/2026-03-05.md")).toEqual(["Outdoors/My (long) walk.md", "Küche, 100%.md"]);
  expect(await targetsOf("Lists/To do.md")).toEqual(["Outdoors/My (long) walk.md"]);
});

test("a tick and a journal entry survive every change around them", async () => {
  const { omi, folder, sync, edit, walk } = await account();
  await edit("Tasks.md", (text) =>
    text.replace("[ ] Buy boots", "[x] Buy boots").replace("03-12", "03-12 ✅ 2026-12-21"),
  );
  await edit("Daily/2026-03-05.md", (text) => `${text.replace("river.\n", "river. Cold!\n")}\nDear diary.\n`);
  omi.change(walk, { title: "Hike", overview: "Up the hill." });
  omi.add({ title: "Supper", overview: "Soup.", created_at: "2026-03-05T20:00:00Z" });
  omi.actionItems.push({ id: "a4", description: "Urgent", completed: false, due_at: "2026-03-01T12:00:00Z" });
  expect(await sync({ full: true })).toMatchObject({ conflicts: 0, pages: 2 });

  expect(await folder.read("Tasks.md")).toContain(
    "- [ ] Urgent 📅 2026-03-01\n- [x] Buy boots [Hike](Hike.md) 📅 2026-03-12 ✅ 2026-12-21\n",
  );
  expect(await folder.read("Daily/2026-03-05.md")).toMatch(
    /\(\.\.\/Hike\.md\) — Up the hill\. Cold!\n.*\n- 20:00 .* Soup\.\n\nDear diary\.\n$/,
  );
});

test("extras are read hourly or with --full, and a page is written only when it changed", async () => {
  const { omi, sync, takeWrites, clock, stateFolder } = await account();
  const extraReads = () =>
    new Set(omi.requests.splice(0).flatMap(({ path }) => (path.includes("conversations") ? [] : [path])))
      .size;
  extraReads();
  takeWrites();
  await sync();
  expect(extraReads()).toBe(0);
  await sync({ full: true });
  expect(extraReads()).toBe(4);
  await rm(stateFolder, { recursive: true });
  await sync();
  expect(takeWrites()).toEqual([]);

  omi.goals[1].current_value = 25;
  clock.advance(HOUR);
  await sync();
  expect(takeWrites()).toEqual(["PUT Goals.md"]);
});

describe("a failed or partial read empties no page", () => {
  test.for(sample(["as it is", "lost"]))("with the state %s", async (state) => {
    const { omi, folder, sync, stateFolder } = await account();
    const before = await folder.snapshot();
    if (state === "lost") await rm(stateFolder, { recursive: true });
    omi.intercept = ({ path, query }) => {
      if (path.includes("conversations")) return undefined;
      return query.offset === "0"
        ? { status: 200, body: [{ id: "x", content: "Part", description: "Part", date: "2026-01-01" }] }
        : { status: 503 };
    };
    expect(await sync({ full: true })).toMatchObject({ failed: 4, pages: 0 });
    expect(await folder.snapshot()).toEqual(before);
  });
});

describe("a list that is cut short", () => {
  const CUT = { memories: 1, actionItems: 0, goals: 1, dailySummaries: 0 };

  test.for(sample(["as it is", "lost"]))(
    "removes nothing, with the state %s, and is reported",
    async (state) => {
      const { omi, folder, sync, stateFolder } = await account();
      const before = await folder.snapshot();
      if (state === "lost") await rm(stateFolder, { recursive: true });
      omi.options.truncateExtras = CUT;
      expect(await sync({ full: true })).toMatchObject({ failed: 4, pages: 0 });
      expect(await folder.snapshot()).toEqual(before);

      omi.options.truncateExtras = {};
      omi.memories.pop();
      expect(await sync()).toMatchObject({ failed: 0, pages: 1 });
    },
  );

  test("at its first reading says so on its page, or makes none", async () => {
    const { omi, folder, sync } = await account({ omi: { truncateExtras: CUT } });
    expect(await folder.read("Memories.md")).toMatch(/incomplete.*Likes/s);
    expect(await folder.paths()).not.toContain("Tasks.md");
    omi.options.truncateExtras = {};
    await sync();
    expect(await folder.read("Memories.md")).not.toContain("incomplete");
  });
});

test("a row that fails its pages is reported in every cycle, but not searched for in every one", async () => {
  const { omi, folder, sync } = await account();
  omi.memories.unshift(
    { ...omi.memories[1], id: "bad", poison: 500 },
    { ...omi.memories[1], id: "new", content: "Swims" },
  );
  omi.requests = [];
  expect(await sync({ full: true })).toMatchObject({ failed: 1 });
  expect(await folder.read("Memories.md")).toContain("Swims");
  for (let cycle = 0; cycle < 11; cycle++) expect(await sync()).toMatchObject({ failed: 1 });
  expect(omi.requests.filter(({ path }) => path.endsWith("memories")).length).toBeLessThan(120);
});

test("locked tasks do not end the list, and Omi's limit on memories is said on the page", async () => {
  const { omi, folder, sync } = await account();
  expect(await folder.read("Memories.md")).not.toContain("5,000");
  for (let n = 0; n < 5100; n++)
    omi.memories.push({ id: `more-${n}`, content: `Fact ${n}`, category: "system", tags: [] });
  for (let n = 0; n < 1200; n++)
    omi.actionItems.push({ id: `more-${n}`, description: `Task ${n}`, completed: false, locked: n < 1100 });
  await sync({ full: true });
  const memories = await folder.read("Memories.md");
  expect(memories).toContain("no more than 5,000 memories");
  expect(memories.match(/^- /gm)).toHaveLength(5000);
  expect((await folder.read("Tasks.md")).match(/^- /gm)).toHaveLength(103);
});

test("3,000 tasks are on the page once each, within Omi's allowance", async () => {
  const { omi, folder, sync } = await world({ env: { EXTRAS: "tasks" }, omi: { allowance: 1 } });
  omi.actionItems = Array.from({ length: 3000 }, (_, n) => ({
    ...{ id: `task-${(n * 7) % 3000}`, description: `Task ${n}`, completed: n % 3 === 0 },
    created_at: new Date(Date.parse(MARCH) - n * HOUR).toISOString(),
  }));
  expect(await sync()).toMatchObject({ pages: 1, failed: 0, failure: undefined });
  expect((await folder.read("Tasks.md")).match(/Task \d+/g)?.sort()).toEqual(
    omi.actionItems.map(({ description }) => description).sort(),
  );
});

test("a daily summary with no date is passed over", async () => {
  const { omi, folder, sync } = await world({ env: { EXTRAS: "daily" } });
  omi.dailySummaries.push({ date: null, headline: "Lost" }, { date: "2026-03-05", headline: "Found" });
  expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
  expect(await folder.snapshot()).toEqual({ "Daily/2026-03-05.md": expect.stringContaining("Found") });
});

test("a missing scope is reported once, by name, and everything else goes on", async () => {
  const { folder, sync, logs } = await account({
    omi: { dialect: "older", scopes: ["conversations:read", "goals:read", "action_items:read"] },
  });
  expect(await sync({ full: true })).toMatchObject({ failed: 0, failure: undefined });
  expect(logs.filter((line) => line.includes("memories:read"))).toHaveLength(1);
  expect(await folder.paths()).toEqual([
    "Daily/2026-03-05.md",
    "Goals.md",
    "Quote (2) & 50% more.md",
    "Tasks.md",
    "Walk.md",
  ]);
});

test("an extra switched on later fills in, beside someone else's file of its name", async () => {
  const { omi, folder, sync, env } = await account({ env: { EXTRAS: "" } });
  omi.add({ title: "Tasks", created_at: "2020-01-01T10:00:00Z" });
  await sync();
  await folder.write("tasks.md", "Mine.");
  env.EXTRAS = "tasks,daily";
  expect(await sync()).toMatchObject({ pages: 3 });
  expect(await folder.read("tasks.md")).toBe("Mine.");
  expect(await folder.paths()).toEqual(
    expect.arrayContaining(["Daily/2020-01-01.md", "Tasks (Omi).md", "Tasks_01012020.md"]),
  );
});

test("a page that the person replaced with their own file is not overwritten", async () => {
  const { omi, folder, sync } = await account();
  await folder.write("Goals.md", "Mine.");
  omi.goals.pop();
  await sync({ full: true });
  expect(await folder.read("Goals.md")).toBe("Mine.");
  expect(await folder.read("Goals (Omi).md")).toContain("Old");
});
