import { randomUUID } from "node:crypto";
import * as fs from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { openLocalStore } from "../../src/store/local/store.ts";
import { mustRead, namesIn, storeContract, text } from "./contract.ts";

// A test cannot mount a full, read-only or FAT disk, so single calls are made to fail as they would there.
vi.mock("node:fs/promises", async (original) => {
  const real = await original<typeof fs>();
  return { ...real, link: vi.fn(real.link), rename: vi.fn(real.rename) };
});
afterEach(() => vi.resetAllMocks());

const LONG_AGO = new Date("2020-01-01T00:00:00Z");
const systemError = (code: string) => Object.assign(new Error(code), { code });

async function prepare() {
  const home = await fs.mkdtemp(join(tmpdir(), "omi-local-"));
  onTestFinished(() => fs.rm(home, { recursive: true }));
  const root = join(home, "My Vault", "Omi");
  const at = (path: string) => join(root, path);
  const person = {
    bytes: (path: string) => fs.readFile(at(path)),
    move: (from: string, to: string) => fs.rename(at(from), at(to)),
    remove: (path: string) => fs.rm(at(path), { recursive: true }),
    async write(path: string, content: string | Buffer) {
      await fs.mkdir(dirname(at(path)), { recursive: true });
      await fs.writeFile(at(path), content);
    },
    async snapshot() {
      const files: Record<string, string> = {};
      for (const path of await fs.readdir(root, { recursive: true })) {
        if ((await fs.stat(at(path))).isFile()) files[path] = await fs.readFile(at(path), "utf8");
      }
      return files;
    },
  };
  return { home, at, person, store: openLocalStore(root), open: () => openLocalStore(`${root}/`) };
}

describe("the store contract on a local folder", () => storeContract(prepare));

describe("the store contract on a disk without hard links", () =>
  storeContract(() => {
    vi.mocked(fs.link).mockRejectedValue(systemError("EPERM"));
    return prepare();
  }));

test("of many who create one name at once, one wins", async () => {
  const { store, person } = await prepare();
  const outcomes = await Promise.all(
    ["0", "1", "2", "3"].map((content) => store.create("Note.md", text(content))),
  );
  expect(outcomes.toSorted()).toEqual(["done", "taken", "taken", "taken"]);
  expect(await person.snapshot()).toEqual({ "Note.md": String(outcomes.indexOf("done")) });
});

test("a replaced file keeps its mode", async () => {
  const { store, person, at } = await prepare();
  await person.write("Note.md", "Private");
  await fs.chmod(at("Note.md"), 0o600);
  expect(await store.replace("Note.md", text("New"), await mustRead(store, "Note.md"))).toBe("done");
  expect((await fs.stat(at("Note.md"))).mode & 0o777).toBe(0o600);
});

test("a linked note is written where it lies; linked folders and broken links are not listed", async () => {
  const { store, person, home, at } = await prepare();
  await person.write("Note.md", "Hello");
  await fs.writeFile(join(home, "Elsewhere.md"), "Old");
  await fs.symlink(join(home, "Elsewhere.md"), at("Linked.md"));
  await fs.symlink(home, at("Home"));
  await fs.symlink("Loop", at("Loop"));
  await fs.symlink("Nowhere", at("Broken.md"));
  expect(await namesIn(store, "")).toEqual(["Linked.md", "Note.md"]);
  await store.replace("Linked.md", text("New"), await mustRead(store, "Linked.md"));
  expect(await fs.readFile(join(home, "Elsewhere.md"), "utf8")).toBe("New");
});

test("a crash's temporary file is never listed, and is cleared away once it is old", async () => {
  const { store, person, at } = await prepare();
  const [abandoned, inUse] = [`.omi-sync-${randomUUID()}.tmp`, `.omi-sync-${randomUUID()}.tmp`];
  await person.write(abandoned, "Half");
  await person.write(inUse, "Half");
  await fs.utimes(at(abandoned), LONG_AGO, LONG_AGO);
  expect(await namesIn(store, "")).toEqual([]);
  await store.create("Note.md", text("Hello"));
  expect(await person.snapshot()).toEqual({ [inUse]: "Half", "Note.md": "Hello" });
});

test("a stamp is given once the folder has settled, and goes with a change", async () => {
  const { store, person, at } = await prepare();
  await person.write("Note.md", "Hello");
  const future = new Date(Date.now() + 3_600_000);
  await fs.utimes(at(""), future, future);
  expect(await store.stamp()).toBeUndefined();
  await fs.utimes(at(""), LONG_AGO, LONG_AGO);
  const stamp = await store.stamp();
  expect(stamp).toBeDefined();
  expect((await store.list(""))?.stamp).toBe(stamp);
  await person.move("Note.md", "Moved.md");
  expect(await store.stamp()).not.toBe(stamp);
});

test.each([
  ["EACCES", /right to read and write LOCAL_DIR.*PUID/],
  ["ENOSPC", /Free some space.*LOCAL_DIR/],
  ["EROFS", /LOCAL_DIR is on a read-only/],
])("%s names its remedy, and leaves the folder as it was", async (code, remedy) => {
  const { store, person } = await prepare();
  await person.write("Note.md", "Hello");
  vi.mocked(fs.link).mockRejectedValue(systemError(code));
  vi.mocked(fs.rename).mockRejectedValue(systemError(code));
  const failure = { untouched: true, message: expect.stringMatching(remedy) };
  await expect(store.create("New.md", text("New"))).rejects.toMatchObject(failure);
  await expect(store.replace("Note.md", text("New"), await mustRead(store, "Note.md"))).rejects.toMatchObject(
    failure,
  );
  await expect(store.move("Note.md", "New.md")).rejects.toMatchObject(failure);
  expect(await person.snapshot()).toEqual({ "Note.md": "Hello" });
});
