import { expect, test } from "vitest";
import { MINUTE } from "../../src/base/time.ts";
import { readState } from "../../src/state/state.ts";
import { anHourLater, talk, useWorlds, type World } from "../support/world.ts";

const worlds = useWorlds();

/** A conversation between these minutes of one morning. */
function during(start: number, end: number, title = "Roof") {
  const at = (minute: number) => new Date(Date.parse("2026-12-20T09:00:00Z") + minute * MINUTE).toISOString();
  return { title, created_at: at(start), started_at: at(start), finished_at: at(end) };
}

async function synced(...conversations: object[]) {
  const it = await worlds();
  it.omi.addMany(3, talk);
  const old = conversations.map((fields) => it.omi.add(fields));
  await it.sync();
  const notes = async () => (await it.folder.paths()).filter((path) => !path.startsWith("Talk"));
  return { ...it, old, notes };
}

async function replaced({ stateFolder }: World) {
  return (await readState(stateFolder)).progress.replaced.map(({ path, by }) => [path, by]);
}

test("a merged conversation gets the name that its sources had", async () => {
  const it = await synced(during(0, 10), during(12, 20));
  const merged = it.omi.add(during(0, 20));
  for (const old of it.old) it.omi.remove(old);
  expect(await it.sync()).toMatchObject({ created: 1, deleted: 2, renamed: 0 });
  expect(await it.notes()).toEqual(["Roof.md"]);
  expect(await it.folder.read("Roof.md")).toContain(merged.id);
  expect(await replaced(it)).toEqual([]);
});

test("also when the old one goes in a later sync", async () => {
  const it = await synced(during(0, 10));
  it.omi.add(during(1, 20));
  await it.sync();
  it.omi.remove(it.old[0]);
  expect(await it.sync()).toMatchObject({ deleted: 1, renamed: 1 });
  expect(await it.notes()).toEqual(["Roof.md"]);
});

test("a note that only shares the title keeps its name", async () => {
  const it = await synced(during(0, 10));
  it.omi.add(during(10, 20));
  await it.sync();
  await it.edit("Roof.md", (text) => `${text}\nMine.\n`);
  it.omi.remove(it.old[0]);
  await it.sync();
  expect(await it.notes()).toEqual(["Roof_12202026.md", "_Deleted/Roof.md"]);
  expect(await replaced(it)).toEqual([]);
});

test.for([
  ["in the same sync", "Roof"],
  ["later", "Gutter"],
])(
  "an edited note is named with the new one that arrives %s, until it is dealt with",
  async ([when, title]) => {
    const it = await synced(during(0, 30));
    await it.edit("Roof.md", (text) => `${text}\nMine.\n`);
    it.omi.remove(it.old[0]);
    if (when === "later") await it.sync();
    it.omi.add(during(2, 8, title));
    await it.sync();
    expect(await replaced(it)).toEqual([["_Deleted/Roof.md", `${title}.md`]]);
    expect(it.logs.at(-1)).toMatch(new RegExp(`"_Deleted/Roof.md".*"${title}.md"`));

    await it.folder.remove("_Deleted/Roof.md");
    await anHourLater(it);
    expect(await replaced(it)).toEqual([]);
  },
);

test("with no title or date in the notes, a lost state moves none and removes none", async () => {
  const it = await worlds({ env: { NOTE_KEYS: "speakers" } });
  const [first] = [during(0, 10), during(600, 610), talk(1)].map((fields) => it.omi.add(fields));
  await it.sync();
  const before = await it.folder.snapshot();
  it.env.STATE_DIR += "-new";
  await it.sync();
  await anHourLater(it);
  expect(await it.folder.snapshot()).toEqual(before);
  it.omi.change(first, { title: "Gutter" });
  await it.sync();
  expect(await it.folder.paths()).toContain("Gutter.md");
});
