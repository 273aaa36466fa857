import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { TestClock } from "../../testbed/clock.ts";
import { type Conversation, type FakeOmi, type Fault, startOmi } from "../../testbed/fake-omi/index.ts";
import { fillSample } from "../../testbed/fake-omi/sample.ts";

const LIST = "/user/conversations";
const TRANSCRIPTS = `${LIST}?include_transcript=true`;
const FULL = "include_transcript=true";
const TASKS = "/user/action-items";
const MINUTE = 60_000;

let clock: TestClock;
let omi: FakeOmi;

beforeEach(async () => {
  clock = new TestClock();
  omi = await startOmi({ clock, cache: false });
});

afterEach(() => omi.stop());

function get(path: string, signal?: AbortSignal): Promise<Response> {
  return fetch(omi.url + path, { headers: { Authorization: `Bearer ${omi.key}` }, signal });
}

async function read<Body = Conversation[]>(path: string): Promise<Body> {
  return (await (await get(path)).json()) as Body;
}

async function status(path: string): Promise<number> {
  return (await get(path)).status;
}

async function statuses(count: number, path: string): Promise<number[]> {
  return (await Promise.all(Array.from({ length: count }, () => status(path)))).sort();
}

async function titles(query = ""): Promise<string[]> {
  return (await read(`${LIST}?${query}`)).map((conversation) => conversation.structured.title);
}

async function paging(query: string) {
  const { headers } = await get(`${LIST}?${query}`);
  const [more, next, truncated] = ["Has-More", "Next-Offset", "List-Truncated"].map(
    (name) => headers.get(`X-Omi-${name}`) ?? undefined,
  );
  return { titles: await titles(query), more, next, truncated };
}

describe("paging", () => {
  test("a locked row leaves a hole in its page, and an unlisted one does not", async () => {
    omi.add({ title: "Visible" });
    const [locked, unlisted] = [omi.add(), omi.add()];
    omi.lock(locked);
    omi.unlist(unlisted);
    expect(await paging("limit=1")).toEqual({ titles: [], more: "true" });
    expect(await paging(`${FULL}&limit=1`)).toEqual({ titles: [], more: "true", next: "1" });
    expect(await paging("limit=1&offset=1")).toEqual({ titles: ["Visible"], more: "false" });
    expect([await status(`${LIST}/${locked.id}`), await status(`${LIST}/${unlisted.id}`)]).toEqual([
      404, 200,
    ]);
  });

  test.each([
    ["current", 200, 200, "200"],
    ["older", 100, 25, null],
    ["oldest", 300, 300, null],
  ] as const)(
    "asked for 300, the %s dialect gives %i, or %i with transcripts",
    async (dialect, bare, full, told) => {
      omi.options.dialect = dialect;
      omi.addMany(301);
      expect(await read(`${LIST}?limit=300`)).toHaveLength(bare);
      expect(await read(`${TRANSCRIPTS}&limit=300`)).toHaveLength(full);
      expect((await get(`${LIST}?limit=300`)).headers.get("X-Omi-Effective-Limit")).toBe(told);
    },
  );

  test("a deep page is cut short, then to nothing, until end_date narrows the list", async () => {
    omi.options.truncateAtOffset = 2;
    omi.addMany(4, (index) => ({ title: `${index}`, created_at: index * 1000 }));
    const cut = { more: "true", next: "2", truncated: "true" };
    expect(await paging(`${FULL}&offset=1`)).toEqual({ titles: ["2"], ...cut });
    expect(await paging(`${FULL}&offset=2`)).toEqual({ titles: [], ...cut });
    expect(await paging("end_date=1970-01-01T00:00:01Z")).toEqual({ titles: ["1", "0"], more: "false" });
  });

  test("date bounds are inclusive to the microsecond, in any zone", async () => {
    omi.add({ title: "Moon", created_at: Date.parse("1969-07-20T20:17:40.5Z") });
    omi.add({ title: "Early", created_at: "2026-03-05T11:00:00.000001+01:00" });
    omi.add({ title: "Late", created_at: "2026-03-05T10:00:00.000002Z" });
    omi.add({ title: "Twin", created_at: "2026-03-05T10:00:00.000002" });
    expect(await titles("end_date=2026-03-05T10:00:00.000Z")).toEqual(["Moon"]);
    expect(await titles("end_date=2026-03-05T10:00:00.000001")).toEqual(["Early", "Moon"]);
    expect(await titles("start_date=2026-03-05T12:00:00.000002%2B02:00")).toEqual(["Twin", "Late"]);
    expect(await titles("end_date=1969-07-20T20:17:40.499999Z")).toEqual([]);
    expect(await titles("end_date=1969-07-20T20:17:40.500000Z")).toEqual(["Moon"]);
  });

  test.each([
    "start_date=2026-01-02T00:00:00Z&end_date=2026-01-01T00:00:00Z",
    "start_date=2026-01-02T00:00:00+01:00",
    "cursor=1&include_transcript=true",
    "cursor=1",
    "offset=1301&limit=200",
    "limit=0",
    "offset=-1",
  ])("%s is a 400", async (query) => {
    expect(await status(`${LIST}?${query}`)).toBe(400);
  });

  test("an equal request is stale for ten seconds, whatever unknown parameter it has", async () => {
    omi.options.cache = true;
    await titles();
    omi.add({ title: "New" });
    clock.advance(9999);
    expect([await titles(), await titles("_=1"), await titles("limit=5")]).toEqual([[], [], ["New"]]);
    clock.advance(1);
    expect(await titles()).toEqual(["New"]);
  });
});

describe("hidden rows", () => {
  test("a page with transcripts gives up after 64, or 512 past an offset, and says that it is the end", async () => {
    for (const talk of omi.addMany(600)) omi.addHidden(4, talk);
    const top = await paging(`${FULL}&limit=200`);
    const deeper = await paging(`${FULL}&limit=200&offset=1`);
    expect([top.titles.length, top.more, top.truncated]).toEqual([16, "false", undefined]);
    expect([deeper.titles.length, deeper.more]).toEqual([127, "false"]);
  });

  test("the next offset leaves them out, so it leads back to rows already seen", async () => {
    for (const talk of omi.addMany(4, (index) => ({ title: `${index}` }))) omi.addHidden(1, talk);
    expect(await paging(`${FULL}&limit=2`)).toEqual({ titles: ["3", "2"], more: "true", next: "2" });
    expect(await titles(`${FULL}&limit=2&offset=2`)).toEqual(["2", "1"]);
  });

  test("a cursor leads through any run, 500 rows at a time, while rows come and go", async () => {
    omi.add({ title: "Old" });
    omi.addHidden(1200);
    const pages: string[][] = [];
    let cursor: string | null = "";
    while (cursor !== null) {
      const query: string = `limit=25${cursor && `&cursor=${cursor}`}`;
      pages.push(await titles(query));
      if (cursor) expect(await status(`${LIST}?${query}&start_date=2000-01-01T00:00:00Z`)).toBe(400);
      cursor = (await get(`${LIST}?${query}`)).headers.get("X-Omi-Next-Cursor");
      omi.add({ title: "New" });
    }
    expect(pages).toEqual([[], [], ["Old"]]);
  });

  test("a page of one at a conversation's date is empty if it is locked, and goes on if it is deleted", async () => {
    omi.add({ title: "Older" });
    const talk = omi.add();
    omi.addHidden(158, talk);
    const probe = `limit=1&end_date=${talk.created_at}`;
    omi.lock(talk);
    expect(await titles(probe)).toEqual([]);
    omi.remove(talk);
    expect(await titles(probe)).toEqual(["Older"]);
  });

  test("a page that the last row just fills can say that there is more", async () => {
    omi.options.fullPageHasMore = true;
    omi.add();
    expect([(await paging("limit=1")).more, (await paging("limit=2")).more]).toEqual(["true", "false"]);
  });
});

describe("rows", () => {
  test.each([
    [{}, [500, 500, 500, 500]],
    [{ transcriptsOnly: true }, [200, 500, 200, 500]],
    [{ status: 504, ownAddress: 200 }, [504, 504, 200, 200]],
  ])("a poisoned row (%o) fails the pages that hold it, and no other", async (how, expected) => {
    const talk = omi.add();
    omi.add();
    omi.poison(talk, how);
    const own = `${LIST}/${talk.id}`;
    expect(await Promise.all([LIST, TRANSCRIPTS, own, `${own}?${FULL}`].map(status))).toEqual(expected);
    expect(await status(`${TRANSCRIPTS}&limit=1`)).toBe(200);
  });

  test.each([200, 404])("a withheld row is listed without its transcript alone (%i)", async (ownAddress) => {
    const talk = omi.add({ title: "Shy" });
    omi.withhold(talk, { ownAddress });
    expect([await titles(), await titles(FULL)]).toEqual([["Shy"], []]);
    expect(await status(`${LIST}/${talk.id}?${FULL}`)).toBe(ownAddress);
  });

  test("a blank transcript comes back once it is repaired", async () => {
    const talk = omi.add();
    omi.blank(talk);
    expect(await read(TRANSCRIPTS)).toEqual([{ ...talk, transcript_segments: [] }]);
    omi.repair(talk);
    expect(await read(TRANSCRIPTS)).toEqual([talk]);
  });

  test("a page of too many transcripts is a 504", async () => {
    omi.options.mostTranscripts = 2;
    omi.addMany(3);
    const pages = [TRANSCRIPTS, `${TRANSCRIPTS}&limit=2`, `${TRANSCRIPTS}&offset=1`, LIST];
    expect(await Promise.all(pages.map(status))).toEqual([504, 200, 200, 200]);
  });

  test("an endless answer goes on until the client leaves", async () => {
    omi.intercept = () => "endless";
    let length = 0;
    for await (const chunk of (await get(LIST)).body ?? []) {
      length += chunk.length;
      if (length > 5e6) break;
    }
    expect(length).toBeGreaterThan(5e6);
  });

  test("a transcript is built and sent only when asked for", async () => {
    let built = 0;
    const talk = omi.add({ mood: "unknown field", segments: () => [`Take ${++built}`] });
    expect(await read(LIST)).toMatchObject([{ mood: "unknown field", transcript_segments: null }]);
    expect(await read(TRANSCRIPTS)).toMatchObject([{ transcript_segments: [{ text: "Take 1" }] }]);
    omi.change(talk, { segments: ["Edited"] });
    expect(await read(TRANSCRIPTS)).toMatchObject([{ transcript_segments: [{ text: "Edited" }] }]);
  });

  test("a change shows in a row that was already served, and a new date moves it", async () => {
    omi.addMany(2, (index) => ({ title: `${index}` }));
    expect(await titles()).toEqual(["1", "0"]);
    omi.change(omi.visible()[0] as Conversation, { title: "Merged", created_at: 0 });
    expect(await titles()).toEqual(["0", "Merged"]);
  });

  test("a corrupt row keeps its id and date", async () => {
    const talk = omi.add();
    omi.corrupt(talk);
    expect(await read(LIST)).toMatchObject([{ id: talk.id, created_at: talk.created_at, structured: "?" }]);
    omi.repair(talk);
    expect(await read(TRANSCRIPTS)).toEqual([talk]);
  });

  test.each([true, false])(
    "an inflated row is valid and exactly that long (announced: %s)",
    async (announced) => {
      const talk = omi.add();
      omi.inflate(talk, 1_000_000, { contentLength: announced });
      const response = await get(`${LIST}/${talk.id}?include_transcript=true`);
      const text = await response.text();
      expect(response.headers.get("Content-Length")).toBe(announced ? "1000000" : null);
      expect([Buffer.byteLength(text), JSON.parse(text).id]).toEqual([1_000_000, talk.id]);
    },
  );
});

describe("allowance", () => {
  beforeEach(() => {
    omi.options.allowance = 1;
  });

  test("a refused transcript read still spends one of the 60", async () => {
    expect((await statuses(30, TRANSCRIPTS)).indexOf(429)).toBe(25);
    expect((await statuses(31, LIST)).indexOf(429)).toBe(30);
    expect([await status("/user/daily-summaries"), await status("/user/memories")]).toEqual([429, 200]);
  });

  test("the window opens with the first request, and refusals do not lengthen it", async () => {
    clock.advance(20 * MINUTE);
    await statuses(60, LIST);
    clock.advance(59 * MINUTE);
    const { headers } = await get(LIST);
    expect([headers.get("Retry-After"), headers.get("X-RateLimit-Limit")]).toEqual(["60", "60"]);
    clock.advance(MINUTE);
    expect(await status(LIST)).toBe(200);
  });
});

test("a bad key is a 401, and a missing scope is named", async () => {
  omi.options.scopes = ["conversations:read"];
  await fetch(omi.url + LIST);
  expect(await read("/user/goals")).toEqual({ detail: expect.stringContaining("goals:read") });
  expect(omi.requests).toMatchObject([
    { path: LIST, status: 401 },
    { path: "/user/goals", status: 403 },
  ]);
});

test("the current dialect tells a key its scopes", async () => {
  omi.options.scopes = ["goals:read"];
  expect(await read("/key")).toMatchObject({ scopes: ["goals:read"] });
  omi.options.dialect = "older";
  expect(await status("/key")).toBe(404);
});

test("the extras each page in their own way", async () => {
  fillSample(omi, clock.now());
  Object.assign(omi.memories[0] ?? {}, { locked: true });
  expect(await read("/user/memories?limit=2")).toEqual([omi.memories[1]]);
  expect(await status("/user/memories?offset=4000&limit=1000")).toBe(200);
  expect(await status("/user/memories?offset=4001&limit=1000")).toBe(413);
  expect(await read("/user/goals")).toHaveLength(2);
  expect(await read("/user/goals?include_inactive=true&offset=1")).toEqual(omi.goals);
  expect(await read("/user/daily-summaries")).toEqual({ summaries: omi.dailySummaries });
  omi.options.dialect = "older";
  expect(await status("/user/daily-summaries")).toBe(404);
});

test.each([
  ["memories", "memories"],
  ["actionItems", "action-items"],
  ["goals", "goals"],
  ["dailySummaries", "daily-summaries"],
] as const)("the list of %s can be cut to nothing, or fail over one row", async (list, path) => {
  fillSample(omi, clock.now());
  Object.assign(omi[list][0] ?? {}, { poison: 504 });
  expect(await status(`/user/${path}`)).toBe(504);
  omi.options.truncateExtras[list] = 0;
  const answer = await get(`/user/${path}`);
  expect(answer.headers.get("X-Omi-List-Truncated")).toBe("true");
  expect(await answer.text()).toMatch(/^(\[\]|{"summaries":\[\]})$/);
});

describe("tasks", () => {
  const ids = async (query: string) => (await read(`${TASKS}?${query}`)).map((task) => task.id);
  const task = (id: string, fields = {}) => ({ id, description: id, completed: false, ...fields });
  const patch = async (id: string, change: object) => {
    const headers = { Authorization: `Bearer ${omi.key}` };
    const body = JSON.stringify(change);
    return (await fetch(`${omi.url}${TASKS}/${id}`, { method: "PATCH", headers, body })).status;
  };

  test("offsets give some twice and others never", async () => {
    const created = (index: number) => ({ created_at: new Date(index * MINUTE).toISOString() });
    omi.actionItems = Array.from({ length: 3000 }, (_, index) => task(`${index}`, created(index)));
    const pages = await Promise.all([0, 1000, 2000].map((offset) => ids(`limit=1000&offset=${offset}`)));
    expect(pages.map((page) => page.length)).toEqual([1000, 1000, 0]);
    expect(new Set(pages.flat()).size).toBe(1032);
  });

  test("open ones come first, by due date, and a date bound leaves out those with no date", async () => {
    omi.actionItems = [
      task("done", { completed: true, created_at: "2026-01-03T00:00:00Z", conversation_id: "talk" }),
      task("undated"),
      task("new", { created_at: "2026-01-02T00:00:00Z" }),
      task("due", { created_at: "2026-01-01T00:00:00Z", due_at: "2026-02-01T00:00:00Z" }),
      task("deleted", { deleted: true }),
    ];
    expect(await ids("")).toEqual(["due", "new", "undated", "done"]);
    expect(await ids("end_date=2026-01-02T00:00:00Z")).toEqual(["due", "new"]);
    expect([await ids("completed=true"), await ids("conversation_id=talk")]).toEqual([["done"], ["done"]]);
  });

  test("a change needs its scope, a task that is there and not locked, and something to change", async () => {
    omi.actionItems = [task("open"), task("locked", { locked: true })];
    const done = { completed: true };
    const answers = [patch("gone", done), patch("locked", done), patch("open", {}), patch("open", done)];
    expect(await Promise.all(answers)).toEqual([404, 402, 422, 200]);
    expect(omi.actionItems.map((item) => item.completed)).toEqual([true, false]);
    omi.options.scopes = ["action_items:read"];
    expect(await patch("open", done)).toBe(403);
    expect(omi.requests.at(-1)).toMatchObject({ method: "PATCH", body: done });
  });

  test("changes have 120 an hour of their own", async () => {
    omi.options.allowance = 1;
    omi.actionItems = [task("open")];
    const answers = await Promise.all(Array.from({ length: 121 }, () => patch("open", { completed: true })));
    expect([answers.sort().indexOf(429), await status(TASKS)]).toEqual([120, 200]);
  });
});

test("faults come on demand", async () => {
  const faults: Fault[] = [{ status: 503 }, "drop", "cut", "hang"];
  omi.add();
  omi.intercept = () => faults.shift();
  expect(await read(LIST)).toEqual({ detail: "Service Unavailable" });
  await expect(get(LIST)).rejects.toThrow("fetch failed");
  await expect((await get(LIST)).text()).rejects.toThrow("terminated");
  await expect(get(LIST, AbortSignal.timeout(500))).rejects.toThrow("timeout");
  expect(omi.requests.map((request) => request.status)).toEqual([503, 0, 200, 0]);
});
