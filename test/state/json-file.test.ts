import { mkdtemp, readFile, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { JsonFile } from "../../src/state/files.ts";
import { useWorlds } from "../support/world.ts";

const world = useWorlds();

async function opened(text: string) {
  const folder = await mkdtemp(join(tmpdir(), "omi-json-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const file = new JsonFile(join(folder, "any.json"));
  await writeFile(file.path, text);
  const json = await file.read();
  const writes = async (value: object): Promise<boolean> => {
    let wrote = false;
    await file.save(value, () => (wrote = true));
    return wrote;
  };
  return { json, writes, text: () => readFile(file.path, "utf8") };
}

const STORED = '{"count":1,"notes":[["a",{"path":"A.md","tags":[]}]]}';
const notes = (note: object) => new Map([["a", note]]);

test("the order of keys, and a key with no value, are no change", async () => {
  const { writes } = await opened(STORED);
  expect(await writes({ notes: notes({ tags: [], size: undefined, path: "A.md" }), count: 1 })).toBe(false);
});

test.for([
  { count: 2, notes: notes({ path: "A.md", tags: [] }) },
  { count: undefined, notes: notes({ path: "A.md", tags: [] }) },
  { count: 1, notes: notes({ tags: [] }) },
  { count: 1, notes: notes({ path: "A.md", tags: [], size: null }) },
  { count: 1, notes: notes({ path: "A.md", tags: {} }) },
  { count: 1, notes: notes({ path: "A.md", tags: ["new"] }) },
  { count: 1, notes: new Map() },
])("any other change is written, once: %#", async (value) => {
  const { writes } = await opened(STORED);
  expect([await writes(value), await writes(value)]).toEqual([true, false]);
});

test("a change to the very object that was read is written", async () => {
  const { json, writes } = await opened('{"login":{"count":1}}');
  const { login } = json as { login: { count: number } };
  login.count++;
  expect(await writes({ login })).toBe(true);
});

test("a map of any size is saved as its list of pairs", async () => {
  const { writes, text } = await opened("");
  for (const size of [0, 100, 101, 200, 250]) {
    const pairs = fc
      .sample(fc.jsonValue({ maxDepth: 2 }), { seed: 1, numRuns: size })
      .map((value, at) => [`${at}`, value] as const);
    await writes({ absent: undefined, notes: new Map(pairs), size });
    expect(await text()).toBe(`${JSON.stringify({ notes: pairs, size })}\n`);
  }
});

test("a run that finds nothing new writes neither the index nor what it knows of the server", async () => {
  const { omi, run, stateFolder } = await world({ realTime: true });
  const versions = () =>
    Promise.all(
      ["sync_state.json", "server.json"].map(async (name) => (await stat(join(stateFolder, name))).ctimeMs),
    );
  omi.add({ title: "Walk" });
  await run("sync");
  const before = await versions();
  expect(await run("sync")).toMatchObject({ code: 0 });
  expect(await versions()).toEqual(before);
});
