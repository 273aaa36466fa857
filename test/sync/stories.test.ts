import { rm } from "node:fs/promises";
import { expect, test } from "vitest";
import { describeEachServer } from "../../testbed/servers/each.ts";
import { sample } from "../support/extent.ts";
import { useWorlds } from "../support/world.ts";

describeEachServer("the life of a note", (kind) => {
  const world = useWorlds(kind);

  test("it is created, updated, renamed and deleted with its conversation", async () => {
    const { omi, folder, sync, takeWrites } = await world();
    omi.add({ title: "Other" });
    const talk = omi.add({ title: "Kick-off", overview: "Launch in April." });
    expect(await sync()).toMatchObject({ created: 2, failed: 0, failure: undefined });

    takeWrites();
    expect(await sync()).toMatchObject({ created: 0, updated: 0, unchanged: 2, failure: undefined });
    expect(takeWrites()).toEqual([]);

    omi.change(talk, { overview: "Launch in May." });
    expect(await sync()).toMatchObject({ updated: 1, unchanged: 1 });
    expect(takeWrites()).toEqual(["PUT Kick-off.md"]);

    omi.change(talk, { title: "Apollo" });
    expect(await sync()).toMatchObject({ renamed: 1, updated: 0, unchanged: 1 });
    expect(await folder.paths()).toEqual(["Apollo.md", "Other.md"]);
    expect(await folder.read("Apollo.md")).toMatch(/^title: Apollo$.*^Launch in May\.$/ms);

    omi.remove(talk);
    expect(await sync()).toMatchObject({ deleted: 1, unchanged: 1 });
    expect(await folder.paths()).toEqual(["Other.md"]);
  });

  test("an output folder of any depth is created", async () => {
    const { omi, folder, sync } = await world({ env: { OUTPUT_DIR: "/My Vault/Omi/" } });
    omi.add({ title: "First" });
    await sync();
    expect(await folder.paths()).toEqual(["First.md"]);
  });

  test("every awkward title gets a usable file of its own, and is found again", async () => {
    const { omi, folder, sync, takeWrites, stateFolder } = await world();
    const titles = [
      "",
      "...",
      "CON",
      "../../up",
      ".hidden",
      "50% of #3? a+b",
      "会".repeat(240),
      "🎉".repeat(100),
    ];
    titles.push("Budget", "budget", "Caf\u00e9", "Cafe\u0301", "Standup", "Standup", "Standup", "Standup");
    for (const title of titles) omi.add({ title });
    expect(await sync()).toMatchObject({ created: titles.length, failed: 0 });

    const paths = await folder.paths();
    expect(new Set(paths.map((path) => path.normalize("NFC").toLowerCase())).size).toBe(titles.length);
    for (const path of paths) {
      expect(path).toMatch(/^[^./][^/\\:*?"<>|#^[\]]*\.md$/);
      expect(Buffer.byteLength(path)).toBeLessThanOrEqual(200);
    }
    takeWrites();
    await rm(stateFolder, { recursive: true });
    expect(await sync()).toMatchObject({ unchanged: titles.length, failed: 0 });
    expect(takeWrites()).toEqual([]);
  });

  test("the person's own file keeps its name and its words", async () => {
    const { omi, folder, sync } = await world();
    await folder.write("Ideas.md", "Mine.");
    await folder.write("plans.md", "Also mine.");
    omi.add({ title: "Ideas", created_at: "2026-03-05T10:00:00Z" });
    const talk = omi.add({ title: "Draft", created_at: "2026-03-06T10:00:00Z" });
    await sync();
    omi.change(talk, { title: "Plans" });
    await sync();
    expect(await folder.snapshot()).toEqual({
      "Ideas.md": "Mine.",
      "plans.md": "Also mine.",
      "Ideas_03052026.md": expect.stringContaining("title: Ideas"),
      "Plans_03062026.md": expect.stringContaining("title: Plans"),
    });
  });

  test("a title that changes only its letter case renames the note", async () => {
    const { omi, folder, sync } = await world();
    const talk = omi.add({ title: "budget" });
    await sync();
    omi.change(talk, { title: "Budget" });
    await sync();
    expect(await folder.paths()).toEqual(["Budget.md"]);
  });

  test("an edited note is left alone until Omi changes, and then holds both", async () => {
    const { omi, folder, sync, edit, takeWrites } = await world();
    const talk = omi.add({ title: "Garden", overview: "Beans." });
    await sync();
    await edit("Garden.md", (text) => `${text.replace("---\n", "---\ntags: [a, b]\n")}\nBuy canes.\n`);
    takeWrites();
    await sync({ full: true });
    expect(takeWrites()).toEqual([]);

    omi.change(talk, { overview: "Peas." });
    await sync();
    expect(await folder.snapshot()).toEqual({
      "Garden.md": expect.stringMatching(/^---\ntags: \[a, b\]\n.*\nPeas\.\n.*\nBuy canes\.\n$/s),
    });
  });

  test("where both changed the same words, the person's stay and Omi's are kept aside, once", async () => {
    const { omi, folder, sync, edit, logs } = await world();
    const talk = omi.add({ title: "Trip", segments: ["The train to leads is at nine."] });
    await sync();
    await edit("Trip.md", (text) => text.replace("leads", "Leeds"));
    omi.change(talk, { segments: ["The train is at ten."] });
    expect(await sync({ full: true })).toMatchObject({ updated: 1, conflicts: 1 });
    await sync({ full: true });

    const [note, copy, ...others] = await folder.paths();
    expect([note, others]).toEqual(["Trip.md", []]);
    expect(copy).toMatch(/^_Conflicts\/Trip \([0-9a-f]{8}\)\.md$/);
    expect(await folder.read(copy)).toContain("The train is at ten.");
    expect(await folder.read("Trip.md")).toContain("The train to Leeds is at nine.");
    expect(logs.filter((line) => line.includes(copy))).toHaveLength(1);
  });

  test("a note that was filed away is updated where it lies, and keeps that path", async () => {
    const { omi, folder, sync } = await world();
    const talk = omi.add({ title: "Kick-off" });
    await sync();
    await folder.move("Kick-off.md", "Projects/Apollo.md");
    await sync();
    await folder.move("Projects/Apollo.md", "Projects/2026/Apollo.md");
    omi.change(talk, { title: "Launch", overview: "Launch in May." });
    await sync();
    expect(await folder.snapshot()).toEqual({
      "Projects/2026/Apollo.md": expect.stringContaining("Launch in May."),
    });
  });

  test("a note that has gone is written again, unless that is switched off", async () => {
    const { omi, folder, sync, env } = await world();
    const talk = omi.add({ title: "Lost" });
    await sync();
    await folder.remove("Lost.md");
    expect(await sync()).toMatchObject({ created: 1 });
    expect(await folder.paths()).toEqual(["Lost.md"]);

    env.RESTORE_MISSING = "false";
    await folder.remove("Lost.md");
    omi.change(talk, { overview: "Changed." });
    await sync();
    expect(await sync({ full: true })).toMatchObject({ created: 0, failed: 0 });
    expect(await folder.paths()).toEqual([]);
  });

  test("an edited note whose conversation is deleted goes to _Deleted", async () => {
    const { omi, folder, sync, edit } = await world();
    omi.add({ title: "Older", created_at: "2026-01-01T00:00:00Z" });
    const talk = omi.add({ title: "Call" });
    await sync();
    await edit("Call.md", (text) => `${text}\nRing back.\n`);
    await folder.write("_Deleted/Call.md", "An earlier one.");
    omi.remove(talk);
    await sync();
    await sync({ full: true });
    expect(await folder.snapshot()).toEqual({
      "Older.md": expect.any(String),
      "_Deleted/Call.md": "An earlier one.",
      "_Deleted/Call (2).md": expect.stringContaining("Ring back."),
    });
  });

  test.for(sample(["cut", "lose-answer", "drop"] as const))(
    "an update and a new note come through a PUT that meets %s",
    async (fault) => {
      const { omi, folder, sync, edit, proxy } = await world();
      const talk = omi.add({ title: "Old", segments: ["The first word.", "The last word."] });
      await sync();
      await edit("Old.md", (text) => `${text}\nMy closing thought.\n`);
      omi.change(talk, { overview: "Changed." });
      omi.add({ title: "New", segments: ["The very end."] });

      proxy.intercept = ({ method }) => (method === "PUT" ? fault : undefined);
      expect(await sync()).toMatchObject({ failed: 2 });
      proxy.intercept = undefined;
      expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
      expect(await folder.snapshot()).toEqual({
        "Old.md": expect.stringMatching(/Changed\..*The last word\.\n\nMy closing thought\.\n$/s),
        "New.md": expect.stringMatching(/The very end\.\n$/),
      });
    },
  );

  test("an edit between our read and our write is merged", async () => {
    const { omi, folder, sync, edit, proxy } = await world();
    const talk = omi.add({ title: "Race" });
    await sync();
    omi.change(talk, { overview: "Changed." });

    // Where conditions are honoured, the edit may come as late as the PUT. Elsewhere that is the race that remains.
    const meddle = async () => {
      proxy.intercept = undefined;
      await edit("Race.md", (text) => `${text}\nJust in time.\n`);
      return undefined;
    };
    proxy.intercept = ({ method }) => {
      if (kind.honoursConditions) return method === "PUT" ? meddle() : undefined;
      return method === "GET" ? { rewrite: meddle } : undefined;
    };
    await sync();
    expect(await folder.snapshot()).toEqual({
      "Race.md": expect.stringMatching(/Changed\..*Just in time\./s),
    });
  });
});
