import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { TestClock } from "../../testbed/clock.ts";
import { type Conversation, type FakeOmi, type Fault, startOmi } from "../../testbed/fake-omi/index.ts";
import { fillSample } from "../../testbed/fake-omi/sample.ts";

const LIST = "/user/conversations";
const TRANSCRIPTS = `${LIST}?include_transcript=true`;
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
    expect(await paging("limit=1")).toEqual({ titles: [], more: "true", next: "1" });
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
    expect(await paging("offset=1")).toEqual({ titles: ["2"], ...cut });
    expect(await paging("offset=2")).toEqual({ titles: [], ...cut });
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
    "limit=0",
    "offset=-1",
  ])("%s is a 400", async (query) => {
    expect(await status(`${LIST}?${query}`)).toBe(400);
  });

  test("an equal request is stale for ten seconds", async () => {
    omi.options.cache = true;
    await titles();
    omi.add({ title: "New" });
    clock.advance(9999);
    expect([await titles(), await titles("limit=5")]).toEqual([[], ["New"]]);
    clock.advance(1);
    expect(await titles()).toEqual(["New"]);
  });
});

describe("rows", () => {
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

test("the extras each page in their own way", async () => {
  fillSample(omi, clock.now());
  Object.assign(omi.actionItems[0] ?? {}, { locked: true });
  expect(await read("/user/action-items?limit=2")).toEqual([omi.actionItems[1]]);
  expect(await status("/user/memories?offset=4000&limit=1000")).toBe(200);
  expect(await status("/user/memories?offset=4001&limit=1000")).toBe(413);
  expect(await read("/user/goals")).toHaveLength(2);
  expect(await read("/user/goals?include_inactive=true&offset=1")).toEqual(omi.goals);
  expect(await read("/user/daily-summaries")).toEqual({ summaries: omi.dailySummaries });
  omi.options.dialect = "older";
  expect(await status("/user/daily-summaries")).toBe(404);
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
