import { cp, readdir, readFile, rm, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sample } from "../support/extent.ts";
import { talk, useWorlds } from "../support/world.ts";

const world = useWorlds();

const LOSSES: Record<string, (file: string, folder: string, backup: string) => Promise<unknown>> = {
  deleted: (file) => rm(file),
  empty: (file) => writeFile(file, ""),
  "cut short": (file) => truncate(file, 200),
  "of the wrong shape": (file) => writeFile(file, '{"version": 2, "notes": 5}'),
  "restored from an old backup": (file, _, backup) => cp(join(backup, "sync_state.json"), file),
  "restored with its whole folder": (_, folder, backup) => cp(backup, folder, { recursive: true }),
};

test.for(sample(Object.keys(LOSSES)))("a state file that is %s is rebuilt from the notes", async (loss) => {
  const { omi, folder, sync, edit, stateFolder, home, takeWrites } = await world();
  const [edited, retitled, gone] = omi.addMany(4, talk);
  await sync();
  await cp(stateFolder, join(home, "backup"), { recursive: true });

  const filed = omi.add({ title: "Later" });
  omi.change(retitled, { title: "Second name" });
  omi.remove(gone);
  await sync();
  await folder.move("Later.md", "Projects/Mine.md");
  await edit("Talk 0.md", (text) => `${text}\nMy words.\n`);

  await LOSSES[loss](join(stateFolder, "sync_state.json"), stateFolder, join(home, "backup"));
  omi.change(edited, { overview: "Changed." });
  omi.change(retitled, { title: "Third name" });
  omi.change(filed, { title: "Retitled" });
  expect(await sync()).toMatchObject({ created: 0, failed: 0, failure: undefined });
  expect(await folder.snapshot()).toEqual({
    "Projects/Mine.md": expect.stringContaining("title: Retitled"),
    "Talk 0.md": expect.stringMatching(/Changed\..*My words\./s),
    "Talk 3.md": expect.any(String),
    "Third name.md": expect.stringContaining("title: Third name"),
  });
  takeWrites();
  await sync({ full: true });
  expect(takeWrites()).toEqual([]);
});

test("an old backup is not believed where another note of the same size has taken a name", async () => {
  const { omi, folder, sync, stateFolder, home } = await world();
  const file = join(stateFolder, "sync_state.json");
  omi.add({ title: "Older", created_at: "2026-01-01T00:00:00Z" });
  const first = omi.add({ id: "first", title: "Plan" });
  await sync();
  await cp(file, join(home, "backup"));
  omi.remove(first);
  await sync();
  omi.add({ id: "other", title: "Plan" });
  await sync();

  await cp(join(home, "backup"), file);
  await sync();
  expect(await folder.snapshot()).toEqual({
    "Older.md": expect.any(String),
    "Plan.md": expect.stringContaining('"other"'),
  });
});

test("a damaged file is kept aside", async () => {
  const { sync, stateFolder, logs } = await world();
  await sync();
  await writeFile(join(stateFolder, "sync_state.json"), '{"version": 2, "no');
  await sync();
  const copy = join(stateFolder, (await readdir(stateFolder)).find((name) => name.includes("damaged")) ?? "");
  expect(await readFile(copy, "utf8")).toBe('{"version": 2, "no');
  expect(logs.join()).toContain(copy);
});

test("state from a newer release is refused, untouched", async () => {
  const { omi, sync, stateFolder, folder } = await world();
  await sync();
  await writeFile(join(stateFolder, "sync_state.json"), '{"version": 4}');
  omi.add();
  expect((await sync()).failure).toMatchObject({
    kind: "settings",
    message: expect.stringContaining("newer release"),
  });
  expect(await readFile(join(stateFolder, "sync_state.json"), "utf8")).toBe('{"version": 4}');
  expect(await folder.paths()).toEqual([]);
});

test("state that belongs to another destination is not believed", async () => {
  const { omi, sync, env, folder } = await world({ env: { RESTORE_MISSING: "false" } });
  omi.add({ title: "One" });
  await sync();
  env.OUTPUT_DIR += "/elsewhere";
  await sync();
  expect(await folder.paths()).toEqual(["One.md", "elsewhere/One.md"]);
});

test("a note with broken front matter is still known, and gets no duplicate", async () => {
  const { omi, sync, edit, stateFolder, folder } = await world();
  omi.add({ title: "One" });
  await sync();
  await edit("One.md", (text) => text.replace("category:", "tags: [open\ncategory:"));
  await folder.write("How it works.md", `A note looks like this:\n\n${await folder.read("One.md")}`);
  const before = await folder.snapshot();
  await rm(stateFolder, { recursive: true });
  await sync();
  expect(await folder.snapshot()).toEqual(before);
});

test("a file that cannot be read holds new notes back, for it may be one of them", async () => {
  const { omi, sync, stateFolder, folder, proxy } = await world();
  omi.add({ title: "One" });
  await sync();
  await folder.move("One.md", "Filed/Mine.md");
  await rm(stateFolder, { recursive: true });
  proxy.intercept = ({ method }) => (method === "GET" ? { status: 500 } : undefined);
  expect(await sync()).toMatchObject({ created: 0, failed: 1 });
  proxy.intercept = undefined;
  expect(await sync()).toMatchObject({ created: 0, failed: 0 });
  expect(await folder.paths()).toEqual(["Filed/Mine.md"]);
});

test("but not for ever", async () => {
  const { omi, sync, folder, proxy } = await world();
  await folder.write("Private.md", "Mine.");
  omi.add({ title: "One" });
  proxy.intercept = ({ path }) => (path.endsWith("Private.md") ? { status: 403 } : undefined);
  for (let cycle = 0; cycle < 4; cycle++) await sync();
  expect(await folder.paths()).toEqual(["One.md", "Private.md"]);
  expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
});
