import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { createHttp } from "../../../src/base/http/http.ts";
import { MINUTE } from "../../../src/base/time.ts";
import { unspent } from "../../../src/omi/allowance.ts";
import { OmiClient } from "../../../src/omi/client.ts";
import { READERS } from "../../../src/sync/extras/read.ts";
import { TestClock } from "../../../testbed/clock.ts";
import { type ActionItem, type FakeOmi, startOmi } from "../../../testbed/fake-omi/index.ts";
import { sample } from "../../support/extent.ts";

const http = createHttp({}, new AbortController().signal);
let omi: FakeOmi;
let client: OmiClient;

beforeEach(async () => {
  const clock = new TestClock();
  omi = await startOmi({ clock });
  client = new OmiClient({ url: new URL(`${omi.url}/`), key: omi.key }, http, clock, unspent());
});

afterEach(() => omi.stop());

const at = (minutes: number) => new Date(Date.parse("2026-01-01") + minutes * MINUTE).toISOString();
const many = <T>(length: number, make: (n: number) => T) => Array.from({ length }, (_, n) => make(n));
const ids = (rows: { id: string }[]) => rows.map(({ id }) => id).sort();

/** Stored in no order of date, as Omi's are. */
function addTasks(count: number, fields: (n: number) => Partial<ActionItem> = () => ({})) {
  omi.actionItems = many(count, (n) => ({
    id: `task-${n}`,
    description: `Task ${n}`,
    completed: n % 5 === 0,
    created_at: at((n * 7919) % count),
    due_at: n % 3 ? null : at(n),
    ...fields(n),
  }));
}

const shownTasks = () => ids(omi.actionItems.filter((task) => !task.locked && !task.deleted && !task.poison));

describe("tasks", () => {
  test.each(
    sample([
      ["a few", 30, 2, () => ({})],
      ["3,000", 3000, 20, () => ({})],
      ["3,000, of which half are locked", 3000, 20, (n) => ({ locked: n % 2 === 0 })],
      ["1,100, of which a fifth are deleted", 1100, 12, (n) => ({ deleted: n % 5 === 1, completed: false })],
      ["3,000, of which some have no date", 3000, 20, (n) => (n < 300 ? { created_at: null } : {})],
      ["3,000, in runs of 700 of one instant", 3000, 24, (n) => ({ created_at: at(Math.floor(n / 700)) })],
      ["1,200 of one instant", 1200, 12, () => ({ created_at: at(0) })],
      ["1,200 with no date", 1200, 10, () => ({ created_at: null })],
    ] as [string, number, number, (n: number) => object][]),
  )("%s arrive once each, in the same order each time", async (_, count, mostRequests, fields) => {
    addTasks(count, fields);
    const first = await READERS.tasks(client, undefined);
    omi.requests = [];
    const next = await READERS.tasks(client, first.rows);
    expect([ids(first.rows), first.gap]).toEqual([shownTasks(), undefined]);
    expect([next.rows, next.gap]).toEqual([first.rows, undefined]);
    expect(omi.requests.length).toBeLessThanOrEqual(mostRequests);
    expect(first.requests).toBeLessThanOrEqual(1.5 * mostRequests);
  });

  test("among 3,000, a deleted one goes, and one with no date that Omi cannot reach stays", async () => {
    addTasks(3000, (n) => (n === 1 ? { created_at: null } : {}));
    const { rows } = await READERS.tasks(client, undefined);
    omi.actionItems.push(...omi.actionItems.splice(1, 2).slice(0, 1));
    expect(ids((await READERS.tasks(client, rows)).rows)).toEqual(shownTasks());
  });

  test.each([null, at(0)])(
    "more than Omi can list, all made at %s, are said to be so",
    async (created_at) => {
      addTasks(3000, () => ({ created_at }));
      expect((await READERS.tasks(client, undefined)).gap?.message).toMatch(/cannot list all of your tasks/);
    },
  );

  test.each([40, 3000])("one of %i that fails its pages keeps no other out", async (count) => {
    addTasks(count, (n) => (n === 27 ? { poison: 500 } : {}));
    const { rows, gap } = await READERS.tasks(client, undefined);
    expect([ids(rows), gap?.message]).toEqual([shownTasks(), expect.stringMatching(/fails on one of your/)]);
  });

  test("pages that are cut short are asked for in smaller ranges", async () => {
    addTasks(300);
    omi.options.truncateExtras.actionItems = 100;
    const { rows } = await READERS.tasks(client, undefined);
    expect(ids(rows)).toEqual(shownTasks());
  });
});

describe.each([
  ["memories", "memories"],
  ["tasks", "actionItems"],
  ["goals", "goals"],
  ["daily", "dailySummaries"],
] as const)("the list of %s", (extra, list) => {
  const read = (earlier?: never[]) => READERS[extra](client, earlier, true);
  const row = (n: number) => ({
    ...{ id: `${n}`, content: "Fact", description: "Task", title: "Goal", completed: false, is_active: true },
    ...{ created_at: at(-n), date: `2026-01-${20 - n}` },
  });
  let before: never[];

  beforeEach(async () => {
    omi[list] = many(6, row) as never[];
    before = (await read()).rows as never[];
    expect(before).toHaveLength(6);
  });

  test.each([0, 2])("cut to %i loses no row", async (length) => {
    omi.intercept = () => ({
      status: 200,
      headers: { "X-Omi-List-Truncated": "true" },
      body: many(length, row),
    });
    const { rows, gap } = await read(before);
    expect([rows, gap?.message]).toEqual([before, expect.stringContaining("cut short")]);
  });

  test.each([{ poison: 500 }, { poison: 504 }, { content: 1, description: 1, title: 1, headline: 1 }])(
    "with one bad row (%o) brings the others, and keeps that one as it was",
    async (fault) => {
      Object.assign(omi[list][4] ?? {}, fault);
      const first = await read();
      // Goals have no offset by which to step over one.
      expect(first.rows).toHaveLength(extra === "goals" && "poison" in fault ? 4 : 5);
      expect([first.gap?.kind, (await read(before)).rows]).toEqual(["failed", before]);
    },
  );

  test("is soon given up while Omi fails on everything", async () => {
    omi.intercept = () => ({ status: 500 });
    omi.requests = [];
    expect(await read(before)).toMatchObject({
      rows: before,
      gap: { message: expect.stringContaining("(500)") },
    });
    expect(
      new Set(omi.requests.map(({ query: { _, ...query } }) => JSON.stringify(query))).size,
    ).toBeLessThan(12);
  });
});

describe("memories", () => {
  const memory = (n: number) => ({
    id: `${n}`,
    content: "Fact",
    category: "",
    visibility: "",
    tags: [],
    manually_added: false,
  });

  test("behind a whole page of locked ones are found", async () => {
    omi.memories = many(1010, (n) => ({ ...memory(n), locked: n < 1000 }));
    expect((await READERS.memories(client, undefined)).rows).toHaveLength(10);
  });

  test("that are pushed past Omi's limit stay", async () => {
    omi.memories = [memory(-1)];
    const { rows } = await READERS.memories(client, undefined);
    omi.memories.unshift(...many(5000, memory));
    expect(await READERS.memories(client, rows)).toMatchObject({ cut: true, rows: { length: 5001 } });
  });

  test("that are deleted go, though another cannot be read", async () => {
    omi.memories = many(3, memory);
    const { rows } = await READERS.memories(client, undefined);
    omi.memories = [memory(0), { ...memory(1), content: 1 as never }];
    expect(ids((await READERS.memories(client, rows)).rows)).toEqual(["0", "1"]);
  });
});

test("daily summaries with no date are passed over, even a page of them", async () => {
  omi.dailySummaries = [
    ...many(100, (n) => ({ id: n, date: null })),
    { date: "2026-01-01" },
    { headline: "?" },
  ];
  expect(await READERS.daily(client, undefined)).toMatchObject({
    rows: [{ date: "2026-01-01" }],
    gap: undefined,
  });
});
