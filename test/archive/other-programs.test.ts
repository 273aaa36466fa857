import { rm } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { verifyArchive } from "../../src/sync/verify.ts";
import { servicesFor } from "../../testbed/services.ts";
import { sample } from "../support/extent.ts";
import { anHourLater, talk, useWorlds } from "../support/world.ts";

const worlds = useWorlds();

/** "Trip.md" holds a line of the person's. */
async function edited(env = {}) {
  const it = await worlds({ env });
  it.omi.add(talk(1));
  const trip = it.omi.add({ title: "Trip", overview: "A plan." });
  await it.sync();
  const fresh = await it.folder.read("Trip.md");
  await it.edit("Trip.md", (text) => `${text}\nMine.\n`);
  await anHourLater(it);
  return { ...it, trip, fresh, mine: await it.folder.read("Trip.md") };
}

describe("a note that comes back from the trash", () => {
  async function recreated(path = "Trip.md") {
    const it = await edited();
    if (path !== "Trip.md") await it.folder.move("Trip.md", path);
    await anHourLater(it);
    await it.folder.remove(path);
    expect(await anHourLater(it)).toMatchObject({ created: 1 });
    return it;
  }

  test.for(
    sample([
      ["Trip.md", "Trip (restored).md", "Trip.md"],
      ["Trip.md", "Trip 2.md", "Trip.md"],
      ["Trip to Rome.md", "Trip to Rome.md", "Trip to Rome.md"],
      ["Work/Plan.md", "Work/Plan.md", "Work/Plan.md"],
    ]),
  )("deleted as %s and restored as %s, is the note at %s", async ([lost, restored, path]) => {
    const it = await recreated(lost);
    await it.folder.write(restored, it.mine);
    it.omi.change(it.trip, { overview: "Changed." });
    await anHourLater(it);
    expect(await it.folder.paths()).toEqual(["Talk 1.md", path]);
    expect(await it.folder.read(path)).toMatch(/Changed.*Mine/s);
  });

  test("stays a copy if the new note has been edited too", async () => {
    const it = await recreated();
    await it.edit("Trip.md", (text) => `${text}\nAlso mine.\n`);
    await it.folder.write("Trip (restored).md", it.mine);
    const before = await it.folder.snapshot();
    await anHourLater(it);
    expect(await it.folder.snapshot()).toEqual(before);
  });

  test("is not confused with an edited copy of the new note", async () => {
    const it = await recreated();
    await it.folder.write("Trip 2.md", `${await it.folder.read("Trip.md")}\nA draft.\n`);
    const before = await it.folder.snapshot();
    await anHourLater(it);
    expect(await it.folder.snapshot()).toEqual(before);
  });
});

describe("two versions between conflict markers", () => {
  const marked = (ours: string, theirs: string) => `<<<<<<< HEAD\n${ours}=======\n${theirs}>>>>>>> main\n`;
  const KINDS = {
    "the whole file": ({ mine, fresh }) => marked(mine, fresh),
    "a line": ({ mine }) => mine.replace("A plan.\n", marked("My plan.\n", "A plan.\n")),
    "a key": ({ mine }) => mine.replace("title: Trip\n", marked("title: Tour\n", "title: Trip\n")),
    "a file with CRLF": ({ mine, fresh }) => marked(mine, fresh).replaceAll("\n", "\r\n"),
  };

  test.for(sample(Object.keys(KINDS)))("around %s are left alone and fail, until resolved", async (kind) => {
    const it = await edited();
    await it.folder.write("Trip.md", KINDS[kind](it));
    expect(await anHourLater(it)).toMatchObject({ failed: 1 });
    it.omi.change(it.trip, { title: "Tour", overview: "Changed." });
    await rm(it.stateFolder, { recursive: true });
    it.takeWrites();
    expect(await it.sync()).toMatchObject({ failed: 1 });
    expect([it.takeWrites(), it.logs.at(-1)]).toEqual([[], expect.stringContaining("<<<<<<<")]);

    await it.folder.write("Trip.md", it.mine);
    expect(await it.sync()).toMatchObject({ failed: 0 });
    expect(Object.values(await it.folder.snapshot())[1]).toMatch(/Changed.*Mine/s);
  });

  test("are not removed with their conversation", async () => {
    const it = await edited();
    await it.folder.write("Trip.md", marked(it.mine, it.fresh));
    it.omi.remove(it.trip);
    expect(await it.sync()).toMatchObject({ failed: 1, deleted: 0 });
  });

  test("are only text in a code block, or when Omi gives them", async () => {
    const it = await edited();
    await it.edit("Trip.md", (text) => `${text}\n\`\`\`\n${marked("a\n", "b\n")}\`\`\`\n`);
    for (const overview of [marked("a\n", "b\n"), "Changed."]) {
      it.omi.change(it.trip, { overview });
      expect(await anHourLater(it)).toMatchObject({ failed: 0, updated: 1 });
    }
  });
});

describe("a placeholder for a file that is online only", () => {
  async function evicted(placeholder = ".Trip.md.icloud") {
    const it = await edited();
    await it.folder.remove("Trip.md");
    await it.folder.write(placeholder, "bplist00");
    it.takeWrites();
    return it;
  }

  test.for(sample([".Trip.md.icloud", "Trip.md.nextcloud", "Work/.Trip.md.icloud"]))(
    "%s stands for the note, which is updated once it is back",
    async (placeholder) => {
      const it = await evicted(placeholder);
      expect(await anHourLater(it)).toMatchObject({ failed: 0, created: 0 });
      it.omi.change(it.trip, { overview: "Changed." });
      expect(await it.sync()).toMatchObject({ failed: 1 });
      expect([it.takeWrites(), it.logs.at(-1)]).toEqual([[], expect.stringContaining(placeholder)]);

      await it.folder.remove(placeholder);
      await it.folder.write("Trip.md", it.mine);
      expect(await it.sync()).toMatchObject({ failed: 0, updated: 1 });
      expect(await it.folder.read("Trip.md")).toMatch(/Changed.*Mine/s);
    },
  );

  test("is one failure, and verify calls it neither sound nor stale", async () => {
    const it = await evicted();
    it.omi.change(it.trip, { overview: "Changed." });
    const { findings, report } = await verifyArchive(await servicesFor(it.env, it.clock), {
      waitOut: async () => {},
    });
    expect(findings).toMatchObject({ conversations: 2, sound: 1, edited: 0, stale: 0, problems: [] });
    expect([report.summary().failed, (await it.sync({ full: true })).failed]).toEqual([1, 1]);
  });

  test("gets no fresh note after a loss of the state", async () => {
    const it = await evicted();
    await rm(it.stateFolder, { recursive: true });
    expect(await it.sync()).toMatchObject({ failed: 1, created: 0 });
  });

  test("holds up no other note of that title, and is not forgotten with its conversation", async () => {
    const it = await evicted();
    it.omi.add({ title: "Trip" });
    it.omi.remove(it.trip);
    expect(await it.sync()).toMatchObject({ created: 1, deleted: 0, failed: 1 });
  });
});
