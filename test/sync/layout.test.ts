import { readdir } from "node:fs/promises";
import { expect, test } from "vitest";
import { DAY } from "../../src/base/time.ts";
import { INTERVAL, talk, useWorlds } from "../support/world.ts";

const world = useWorlds();
const DATED = "{year}/{month}/{date} {title}";

test("a new template moves the notes that we placed, with their edits, and reads no transcript", async () => {
  const { omi, folder, sync, edit, env, takeWrites } = await world();
  omi.addMany(3, talk);
  await sync();
  await edit("Talk 0.md", (text) => `${text}\nMine.\n`);
  await folder.move("Talk 2.md", "Filed.md");
  const before = await folder.snapshot();

  env.NOTE_PATH = DATED;
  omi.requests = [];
  takeWrites();
  const { report } = await sync({ dryRun: true });
  expect([...report.changes.values()]).toContainEqual({
    outcome: "renamed",
    path: "Talk 0.md",
    to: "2026/12/2026-12-01 Talk 0.md",
  });
  expect(takeWrites()).toEqual([]);

  expect(await sync()).toMatchObject({ renamed: 2, unchanged: 1 });
  expect(await folder.snapshot()).toEqual({
    "2026/12/2026-12-01 Talk 0.md": before["Talk 0.md"],
    "2026/12/2026-12-01 Talk 1.md": before["Talk 1.md"],
    "Filed.md": before["Filed.md"],
  });
  expect(omi.requests.filter(({ transcripts }) => transcripts)).toEqual([]);
});

test("an interrupted change of template resumes, and can be taken back", async () => {
  const { omi, folder, sync, env, proxy } = await world();
  omi.addMany(6, talk);
  await sync();
  const before = await folder.snapshot();

  env.NOTE_PATH = "{category}/{title}";
  let moves = 0;
  proxy.intercept = ({ method }) =>
    method === "MOVE"
      ? (([undefined, "lose-answer"] as const)[moves++] ?? (moves > 2 ? { status: 503 } : undefined))
      : undefined;
  expect(await sync()).toMatchObject({ renamed: 1, failed: 5 });
  proxy.intercept = undefined;
  await sync();
  expect(await folder.paths()).toEqual(Object.keys(before).map((path) => `personal/${path}`));

  env.NOTE_PATH = "";
  await sync();
  expect(await folder.snapshot()).toEqual(before);
});

test("a note moves when Omi changes a field of its path", async () => {
  const { omi, folder, sync } = await world({ env: { NOTE_PATH: "{folder}/{title}" } });
  const conversation = omi.add({ title: "Quote" });
  await sync();
  expect(await folder.paths()).toEqual(["Quote.md"]);
  omi.change(conversation, { folder_name: "House" });
  await sync();
  expect(await folder.paths()).toEqual(["House/Quote.md"]);
});

test("a new TZ or TRANSCRIPT_TIMES reaches old notes with the audit, or at once with --full", async () => {
  const { omi, folder, sync, env, clock } = await world({ env: { NOTE_PATH: "{date}" } });
  omi.add({ created_at: "2026-03-01T02:00:00Z" });
  await sync();

  env.TZ = "America/Los_Angeles";
  expect(await sync()).toMatchObject({ renamed: 1, updated: 0 });
  clock.advance(3 * DAY - 2 * INTERVAL);
  expect(await sync()).toMatchObject({ updated: 1 });
  expect(await folder.snapshot()).toEqual({
    "2026-02-28.md": expect.stringContaining("date: 2026-02-28T18:00:00-08:00"),
  });

  env.TRANSCRIPT_TIMES = "true";
  expect(await sync({ full: true })).toMatchObject({ updated: 1 });
  expect(await folder.read("2026-02-28.md")).toContain("[00:05] **Speaker A:**");
});

test("with LOCAL_DIR the notes go straight into that folder", async () => {
  const { omi, sync, env, home, proxy } = await world();
  Object.assign(env, { LOCAL_DIR: `${home}/vault`, WEBDAV_URL: "", WEBDAV_USER: "", WEBDAV_PASS: "" });
  const [retitled, gone] = omi.addMany(3, talk);
  await sync();
  omi.change(retitled, { title: "New" });
  omi.remove(gone);
  expect(await sync()).toMatchObject({ renamed: 1, deleted: 1, unchanged: 1 });
  expect(await readdir(env.LOCAL_DIR)).toEqual(["New.md", "Talk 2.md"]);
  expect(proxy.requests).toEqual([]);
});
