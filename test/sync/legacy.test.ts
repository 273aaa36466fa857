import { cp, mkdir, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { EDITORS } from "../support/editors.ts";
import { sample } from "../support/extent.ts";
import { bodyOf, frontMatterOf } from "../support/notes.ts";
import { useWorlds } from "../support/world.ts";

const world = useWorlds();
const FIXTURES = join(import.meta.dirname, "../fixtures/legacy");
const NAMES = await readdir(join(FIXTURES, "conversations"));
const ACCOUNT = JSON.parse(await readFile(join(FIXTURES, "account.json"), "utf8"));
const ADDED = "Standup_03062026_00000000.md";

async function inherited(withState: boolean, save = (note: string) => note) {
  const made = await world({ env: { RESTORE_MISSING: "false" } });
  const all = ACCOUNT.map((row: object) => made.omi.add(structuredClone(row)));
  for (const name of NAMES)
    await made.folder.write(name, save(await readFile(join(FIXTURES, "conversations", name), "utf8")));
  await mkdir(made.stateFolder);
  if (withState) await cp(join(FIXTURES, "sync_state.json"), join(made.stateFolder, "sync_state.json"));
  return { ...made, all };
}

test("a note of omi-webdav-replicate keeps the sections that the settings leave out, and loses such keys", async () => {
  const { env, folder, sync } = await inherited(true);
  Object.assign(env, { NOTE_SECTIONS: "events", NOTE_KEYS: "title" });
  expect(await sync()).toMatchObject({ conflicts: 0, failed: 0 });
  const note = await folder.read("Garden plan.md");
  expect(note).toMatch(/## Summary\n\n\w.*\*\*Speaker A:\*\* Along the fence\.\n\n## My notes/s);
  expect(Object.keys(frontMatterOf(note)).filter((key) => !key.startsWith("_"))).toEqual(["tags", "title"]);
});

describe.for(sample([true, false]))("a folder of omi-webdav-replicate, with its state: %s", (withState) => {
  test("keeps its names and edits, takes today's format, and gains the lost note", async () => {
    const { omi, folder, sync, takeWrites } = await inherited(withState);
    expect(await sync()).toMatchObject({ created: 1, updated: 9, renamed: 0, conflicts: 0, failed: 0 });
    const notes = await folder.snapshot();
    expect(Object.keys(notes)).toEqual([...NAMES, ADDED].sort());
    expect(notes[ADDED]).toContain("Afternoon check");
    expect(notes["Garden plan.md"]).toMatch(
      /^---\ntags: \[home, spring\]\n.*\*\*Speaker A:\*\* Along the fence\.\n\n## My notes\n\nBuy canes first\.\n$/s,
    );
    expect(notes["Trip to Leeds.md"]).toContain("**Speaker 0:** When is the train to Leeds?\n");
    expect(frontMatterOf(notes["Bike purchase.md"])).toMatchObject({
      title: "Bike purchase",
      previous_title: "Call about a bike",
    });

    const fresh = await world({ env: { OMI_API_URL: omi.url, OMI_API_KEY: omi.key } });
    await fresh.sync();
    const today = new Map(
      Object.values(await fresh.folder.snapshot()).map((note) => [frontMatterOf(note)._omi_id, note]),
    );
    for (const name of NAMES.filter((name) => !/Garden|Leeds/.test(name))) {
      const { _synced_at, previous_title, ...keys } = frontMatterOf(notes[name]);
      const expected = today.get(keys._omi_id) ?? "";
      expect(bodyOf(notes[name])).toBe(bodyOf(expected));
      expect({ ...keys, _synced_at: "" }).toEqual({ ...frontMatterOf(expected), _synced_at: "" });
    }

    takeWrites();
    await sync({ full: true });
    expect(takeWrites()).toEqual([]);
  });

  test("its notes then follow Omi like any other", async () => {
    const { omi, folder, sync, all } = await inherited(withState);
    await sync();
    omi.change(all[3], { title: "Küche" });
    omi.change(all[6], { title: "Bike" });
    omi.change(all[8], { overview: "At ten." });
    expect(await sync()).toMatchObject({ renamed: 2, updated: 1, conflicts: 0 });
    expect(await folder.read("Trip to Leeds.md")).toMatch(/At ten\..*to Leeds\?/s);
    omi.change(all[8], { segments: ["Another transcript."] });
    expect(await sync({ full: true })).toMatchObject({ updated: 1, conflicts: 1 });
  });
});

test.for(sample(Object.keys(EDITORS)))("notes that %s had saved are upgraded too", async (editor) => {
  const { folder, sync } = await inherited(true, EDITORS[editor]);
  expect(await sync()).toMatchObject({ created: 1, updated: 9, conflicts: 0 });
  expect(await folder.read("Küche- Angebot 2-3-.md")).toMatch(/\n### Kosten.*\*\*User:\*\*/s);
});

test("a copy of the version 1 state is kept", async () => {
  const { sync, stateFolder } = await inherited(true);
  await sync();
  const copy = (await readdir(stateFolder)).find((name) => name.includes("v1")) ?? "";
  expect(await readFile(join(stateFolder, copy))).toEqual(await readFile(join(FIXTURES, "sync_state.json")));
});

test("a note whose conversation went before the upgrade is set aside, since nothing tells what in it is the person's", async () => {
  const { omi, folder, sync, all } = await inherited(true);
  omi.remove(all[9]);
  await sync();
  expect(await folder.paths()).toContain("_Deleted/Piano lesson.md");
});
