import { mkdtemp, readdir, readFile, rm, stat, truncate, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { LineStore } from "../../src/state/lines.ts";

async function stateFolder() {
  const folder = await mkdtemp(join(tmpdir(), "omi-lines-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  return { folder, open: () => new LineStore(folder) };
}

const version = (key: string, hash: string, size = 100) => ({
  key,
  hash,
  lines: Buffer.alloc(size, key + hash),
});

test("a batch is two private files, and each version comes back by its key and hash", async () => {
  const { folder, open } = await stateFolder();
  const batch = ["a", "page:daily/2026-03-04", "odd key\n%é"].map((key) => version(key, "1"));
  await open().put(batch);
  const store = open();
  for (const { key, hash, lines } of batch) expect(await store.get(key, hash)).toEqual(lines);
  expect([await store.has("a", "1"), await store.has("a", "2"), await store.get("b", "1")]).toEqual([
    true,
    false,
    undefined,
  ]);
  expect(await readdir(folder)).toEqual(["lines.data", "lines.index"]);
  for (const name of await readdir(folder)) expect((await stat(join(folder, name))).mode & 0o777).toBe(0o600);
});

test("asking, and putting or forgetting nothing, writes nothing", async () => {
  const { folder, open } = await stateFolder();
  const store = open();
  await Promise.all([store.has("a", "1"), store.get("a", "1"), store.put([]), store.forget(["a"])]);
  expect(await readdir(folder)).toEqual([]);
});

test("the last four versions are kept, and so is the one that a file still holds", async () => {
  const { open } = await stateFolder();
  const hashes = ["1", "2", "3", "4", "5", "6"];
  for (const hash of hashes) {
    const store = open();
    await store.get("stuck", "1");
    await store.put([version("moving", hash), version("stuck", hash)]);
  }
  const kept = (key: string) => Promise.all(hashes.map((hash) => open().has(key, hash)));
  expect(await kept("moving")).toEqual([false, false, true, true, true, true]);
  expect(await kept("stuck")).toEqual([true, false, false, true, true, true]);
});

test("what is forgotten or outdated leaves the disk", async () => {
  const { folder, open } = await stateFolder();
  await open().put([version("stays", "1"), version("gone", "1")]);
  await open().forget(["gone"]);
  expect(await open().has("gone", "1")).toBe(false);
  for (let n = 0; n < 60; n++) await open().put([version("busy", String(n), 100_000)]);
  const data = await readFile(join(folder, "lines.data"));
  expect([data.length < 1_600_000, data.includes("gone")]).toEqual([true, false]);
  expect(await open().get("stays", "1")).toEqual(version("stays", "1").lines);
});

test("the version in use outlasts a put that rewrites the files", async () => {
  const { open } = await stateFolder();
  await open().put([version("b", "1"), version("a", "1")]);
  await open().put([version("b", "1", 2 ** 21), version("b", "1", 5)]);
  await open().put([version("a", "2")]);
  expect(await open().get("a", "1")).toEqual(version("a", "1").lines);
});

test.for<[string, (path: string) => Promise<void>]>([
  ["removed", (path) => rm(path)],
  ["cut short", (path) => truncate(path, 10)],
  ["overwritten", async (path) => writeFile(path, Buffer.alloc((await stat(path)).size, "\0x %\n"))],
])("a file that is %s reads as absent, and is filled again", async ([, damage]) => {
  for (const name of ["lines.data", "lines.index"]) {
    const { folder, open } = await stateFolder();
    await open().put([version("a", "1"), version("b", "1")]);
    await damage(join(folder, name));
    const store = open();
    expect(await store.get("a", "1")).toBeUndefined();
    await store.put([version("a", "2", 500)]);
    expect([await open().get("a", "2"), await open().has("b", "1")]).toEqual([
      version("a", "2", 500).lines,
      false,
    ]);
  }
});
