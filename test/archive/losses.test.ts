import { mkdir, readdir, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY } from "../../src/base/time.ts";
import { sample } from "../support/extent.ts";
import { statusIn } from "../support/status.ts";
import { anHourLater, talk, useWorlds, type World } from "../support/world.ts";

const world = useWorlds();

const codes = async (it: World) => (await statusIn(it)).problems.map(({ code }) => code);

describe("an older version of a note", () => {
  test.for([
    ["summary", { overview: "Launch in May." }],
    ["transcript alone", { segments: ["Hello.", "Launch in May."] }],
  ] as const)(
    "from before Omi changed its %s is brought forward, with its new words",
    { tags: "long" },
    async ([, change]) => {
      const it = await world();
      const [old] = it.omi.addMany(1, () => ({ ...talk(90_000), title: "Old", segments: ["Hello."] }));
      it.omi.addMany(210, talk);
      await it.sync();
      const backup = await it.folder.read("Old.md");
      it.omi.change(old, change);
      await it.sync({ full: true });

      await it.folder.write("Old.md", `${backup}\nMy words.\n`);
      expect(await anHourLater(it)).toMatchObject({ updated: 1, conflicts: 0 });
      const note = await it.folder.read("Old.md");
      expect([note.match(/Launch in May/g), note.match(/My words/g)]).toEqual([
        ["Launch in May"],
        ["My words"],
      ]);
    },
  );

  test("under its old title takes the new one", async () => {
    const it = await world();
    const plan = it.omi.add({ title: "Draft" });
    await it.sync();
    const backup = await it.folder.read("Draft.md");
    it.omi.change(plan, { title: "Final" });
    await it.sync();
    await it.folder.remove("Final.md");
    await it.folder.write("Draft.md", `${backup}\nMine.\n`);
    await anHourLater(it);
    expect(await it.folder.snapshot()).toEqual({
      "Final.md": expect.stringMatching(/title: Final.*Mine\./s),
    });
  });
});

describe("a folder that is away for a day", () => {
  function changeMeanwhile({ omi }: World, [first, second]: { id: string }[]) {
    omi.change(first, { overview: "Changed meanwhile." });
    omi.remove(second);
    omi.add({ title: "New" });
  }

  test("and answers 404 gets what changed meanwhile", async () => {
    const it = await world();
    const talks = it.omi.addMany(4, talk);
    await it.sync();
    await it.edit("Talk 0.md", (text) => `${text}\nMine.\n`);
    it.proxy.intercept = () => ({ status: 404 });
    changeMeanwhile(it, talks);
    await it.sync();
    it.clock.advance(DAY);
    await it.sync();
    expect(await statusIn(it)).toMatchObject({ healthy: false });

    it.proxy.intercept = undefined;
    await anHourLater(it);
    expect(await it.folder.paths()).toEqual(["New.md", "Talk 0.md", "Talk 2.md", "Talk 3.md"]);
    expect(await it.folder.read("Talk 0.md")).toMatch(/Changed meanwhile.*Mine\./s);
    expect(await codes(it)).toEqual([]);
  });

  test("and is not mounted gets what changed meanwhile, after a warning", async () => {
    const it = await world();
    const vault = join(it.home, "vault");
    for (const name of ["WEBDAV_URL", "WEBDAV_USER", "WEBDAV_PASS", "OUTPUT_DIR"]) delete it.env[name];
    it.env.LOCAL_DIR = vault;
    await mkdir(vault);
    const talks = it.omi.addMany(4, talk);
    await it.sync();
    await rename(vault, `${vault}-away`);
    await mkdir(vault);
    expect(await anHourLater(it)).toMatchObject({ created: 4 });
    expect(
      it.logs.filter((line) => /folder is empty.*4 notes will be written again/.test(line)),
    ).toHaveLength(1);
    changeMeanwhile(it, talks);
    it.clock.advance(DAY);
    await it.sync();

    await rm(vault, { recursive: true });
    await rename(`${vault}-away`, vault);
    await anHourLater(it);
    expect((await readdir(vault)).sort()).toEqual(["New.md", "Talk 0.md", "Talk 2.md", "Talk 3.md"]);
    expect(await readFile(join(vault, "Talk 0.md"), "utf8")).toContain("Changed meanwhile.");
  });
});

describe("notes that Omi no longer shows", () => {
  async function withTwoLocked() {
    const it = await world();
    const talks = it.omi.addMany(6, talk);
    await it.sync();
    for (const locked of talks.slice(1, 3)) it.omi.lock(locked);
    await it.sync();
    return { ...it, before: await it.folder.snapshot() };
  }

  test("are an alarm when they vanish with all the rest, until they return", async () => {
    const it = await withTwoLocked();
    await it.folder.remove("");
    expect(await anHourLater(it)).toMatchObject({ created: 4 });
    it.clock.advance(40 * DAY);
    await it.sync();
    const { problems, lost_notes } = await statusIn(it);
    expect(problems).toEqual([
      {
        code: "lost_notes",
        detail: expect.stringMatching(/"Talk 1.md", "Talk 2.md"/),
        remedy: expect.stringMatching(/trash.*--accept-loss/),
      },
    ]);
    expect(lost_notes).toHaveLength(2);

    for (const path of ["Talk 1.md", "Talk 2.md"]) await it.folder.write(path, it.before[path]);
    await anHourLater(it);
    expect(await statusIn(it)).toMatchObject({ healthy: true, notes: 6, locked: 2 });
  });

  test.for(sample(["vanish", "are damaged"]))(
    "that %s are an alarm until the loss is accepted",
    async (mishap) => {
      const it = await withTwoLocked();
      await (mishap === "vanish" ? it.folder.remove("") : it.folder.write("Talk 1.md", Buffer.alloc(99)));
      await anHourLater(it);
      await it.sync({ release: "keep" });
      expect(await codes(it)).toEqual(["lost_notes"]);
      await it.sync({ acceptLoss: true });
      await it.sync({ full: true });
      expect(await codes(it)).toEqual([]);
    },
  );

  test("are an alarm when most of a small folder goes with them", async () => {
    const it = await withTwoLocked();
    it.omi.add({ title: "Left" });
    await it.sync();
    for (const path of Object.keys(it.before)) await it.folder.remove(path);
    await anHourLater(it);
    expect(await codes(it)).toEqual(["lost_notes"]);
  });

  test("are no alarm when deleted by hand", async () => {
    const it = await withTwoLocked();
    for (const path of ["Talk 1.md", "Talk 2.md"]) await it.folder.remove(path);
    await anHourLater(it);
    expect(await codes(it)).toEqual([]);
  });
});

describe("a cut upload, and then another WEBDAV_URL", () => {
  async function cutShort() {
    const it = await world();
    const plan = it.omi.add({ title: "Plan" });
    await it.sync();
    await it.edit("Plan.md", (text) => `${text}\nMy words.\n`);
    it.omi.change(plan, { overview: "Changed." });
    it.proxy.intercept = ({ method }) => (method === "PUT" ? "cut" : undefined);
    await it.sync();
    expect(await it.folder.read("Plan.md")).not.toContain("My words.");
    it.env.WEBDAV_URL = it.server.url;
    return it;
  }

  test("of the same folder is finished", async () => {
    const it = await cutShort();
    await it.sync();
    expect(await it.folder.snapshot()).toEqual({
      "Plan.md": expect.stringMatching(/Changed\..*My words\./s),
    });
    expect(await readdir(join(it.stateFolder, "intents"))).toEqual([]);
  });

  test("of another folder is saved to _Conflicts there", async () => {
    const it = await cutShort();
    it.env.OUTPUT_DIR += "/other";
    await it.sync();
    const copies = Object.entries(await it.folder.snapshot()).filter(([path]) => path.includes("_Conflicts"));
    expect(copies).toEqual([
      [expect.stringMatching(/^other\/_Conflicts\/Plan/), expect.stringContaining("My words.")],
    ]);
  });
});

describe("a conversation that comes back", () => {
  async function deleted(name = "Plan.md") {
    const it = await world();
    it.omi.addMany(2, talk);
    const plan = it.omi.add({ id: "plan", title: "Plan", segments: ["A secret word."] });
    await it.sync();
    await it.edit("Plan.md", (text) => text.replace("secret", "==hidden=="));
    if (name !== "Plan.md") await it.folder.move("Plan.md", name);
    it.omi.remove(plan);
    await anHourLater(it);
    expect(await it.folder.paths()).toContain(`_Deleted/${name}`);
    it.omi.add({ ...plan, title: "Plan B", segments: [{ text: "A secret word.", speaker_name: "Dana" }] });
    return it;
  }

  test.for(
    sample([
      ["Plan.md", "Plan B.md"],
      ["My name.md", "My name.md"],
    ]),
  )("gets its note %s back from _Deleted, as %s", async ([name, expected]) => {
    const it = await deleted(name);
    expect(await it.sync({ dryRun: true })).toMatchObject({ renamed: 1, created: 0 });
    expect(await it.sync()).toMatchObject({ created: 0, conflicts: 0, failed: 0 });
    expect(await it.folder.paths()).toEqual([expected, "Talk 0.md", "Talk 1.md"]);
    expect(await it.folder.read(expected)).toContain("**Dana:** A ==hidden== word.");
  });

  test("gets it back with the state lost, too", async () => {
    const it = await deleted();
    it.env.STATE_DIR += "-new";
    await it.sync();
    expect(await it.folder.paths()).not.toContain("_Deleted/Plan.md");
    expect(Object.values(await it.folder.snapshot()).join()).toContain("==hidden==");
  });
});
