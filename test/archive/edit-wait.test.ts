import { utimes } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../src/base/time.ts";
import { readState } from "../../src/state/state.ts";
import { verifyArchive } from "../../src/sync/verify.ts";
import { describeServer } from "../../testbed/servers/each.ts";
import { apache } from "../../testbed/servers/index.ts";
import { servicesFor } from "../../testbed/services.ts";
import { sample } from "../support/extent.ts";
import { statusIn } from "../support/status.ts";
import { anHourLater, talk, useWorlds, type World } from "../support/world.ts";

// webdav-server keeps its own dates in memory, so a file there cannot be made to look old.
describeServer(apache, "waiting for the person", () => {
  const worlds = useWorlds(apache);

  /** Two notes, of which the person has just saved "Trip.md". */
  async function editing(env = {}) {
    const it = await worlds({ env: { EDIT_WAIT_SECONDS: "7200", ...env } });
    const other = it.omi.add(talk(1));
    const trip = it.omi.add({ title: "Trip", overview: "A plan.", action_items: ["Buy nails"] });
    await it.sync();
    await it.edit("Trip.md", (text) => `${text}\nMine.\n`);
    it.takeWrites();
    return { ...it, trip, other };
  }

  /** Dates a file this long before now. The server's clock is the real one. */
  function savedAgo({ server, env }: World, path: string, age: number) {
    const date = new Date(Date.now() - age);
    return utimes(join(server.directory, env.OUTPUT_DIR, path), date, date);
  }

  async function waiting({ stateFolder }: World) {
    return [...(await readState(stateFolder)).progress.waiting.values()].map(({ path }) => path);
  }

  test("a note that was just saved waits, holds up no other, and is no fault", async () => {
    const it = await editing();
    for (const each of [it.trip, it.other]) it.omi.change(each, { overview: "Changed." });
    expect(await it.sync()).toMatchObject({ updated: 1, failed: 0, waiting: 0, editing: 1 });
    expect(it.takeWrites()).toEqual(["PUT Talk 1.md"]);
    expect(await waiting(it)).toEqual(["Trip.md"]);
    expect(await statusIn(it)).toMatchObject({ healthy: true });

    await savedAgo(it, "Trip.md", 3 * HOUR);
    expect(await it.sync()).toMatchObject({ updated: 1 });
    expect(await it.folder.read("Trip.md")).toMatch(/Changed.*Mine/s);
    expect(await waiting(it)).toEqual([]);
  });

  test("while the person goes on saving, Omi is not asked for the transcript again", async () => {
    const it = await editing({ EDIT_WAIT_SECONDS: "200" });
    it.omi.change(it.trip, { overview: "Changed." });
    await it.sync();
    for (const word of ["One", "Two"]) {
      await it.edit("Trip.md", (text) => `${text}\n${word}.\n`);
      it.omi.requests.length = 0;
      await it.sync();
      expect(it.omi.requests).toHaveLength(1);
    }
    expect(it.takeWrites()).toEqual([]);
    expect(it.logs.filter((line) => line.includes("is being edited"))).toHaveLength(1);
  });

  test("a change that only a transcript shows is not forgotten during the wait", async () => {
    const it = await editing();
    it.omi.change(it.trip, { segments: ["Said later."] });
    await anHourLater(it);
    expect(await waiting(it)).toEqual(["Trip.md"]);
    await savedAgo(it, "Trip.md", 3 * HOUR);
    await it.sync();
    expect(await it.folder.read("Trip.md")).toContain("Said later.");
  });

  test.for<[string, (it: Awaited<ReturnType<typeof editing>>) => unknown, string[]]>(
    sample([
      ["moved", (it) => Object.assign(it.env, { NOTE_PATH: "A/{title}" }), ["A/Talk 1.md", "A/Trip.md"]],
      ["retitled", (it) => it.omi.change(it.trip, { title: "Tour" }), ["Talk 1.md", "Tour.md"]],
      ["removed", (it) => it.omi.remove(it.trip), ["Talk 1.md", "_Deleted/Trip.md"]],
      ["repaired", (it) => it.folder.write("Trip.md", ""), ["Talk 1.md", "Trip.md"]],
    ]),
  )("it is not %s until the wait is over", async ([, act, paths]) => {
    const it = await editing();
    await act(it);
    const saved = await it.folder.read("Trip.md");
    expect(await anHourLater(it)).toMatchObject({ failed: 0, editing: 1 });
    await it.sync();
    expect(await it.folder.read("Trip.md")).toBe(saved);
    await savedAgo(it, "Trip.md", 3 * HOUR);
    await it.sync();
    expect(await it.folder.paths()).toEqual(paths);
    expect(await it.folder.read(paths[1])).toContain("A plan.");
  });

  test("it does not leave _Deleted while it is being edited there", async () => {
    const it = await editing();
    await savedAgo(it, "Trip.md", 3 * HOUR);
    it.omi.remove(it.trip);
    await anHourLater(it);
    await it.edit("_Deleted/Trip.md", (text) => `${text}\nMore.\n`);
    it.omi.add(it.trip);
    expect(await it.sync()).toMatchObject({ created: 0, failed: 0, editing: 1 });
    expect(await it.folder.paths()).toEqual(["Talk 1.md", "_Deleted/Trip.md"]);

    await savedAgo(it, "_Deleted/Trip.md", 3 * HOUR);
    await it.sync();
    expect(await it.folder.paths()).toEqual(["Talk 1.md", "Trip.md"]);
    expect(await it.folder.read("Trip.md")).toMatch(/Mine.*More/s);
  });

  test("a note that was just saved does not yet give way to a restored one", async () => {
    const it = await editing();
    const mine = await it.folder.read("Trip.md");
    await it.folder.remove("Trip.md");
    expect(await anHourLater(it)).toMatchObject({ created: 1 });
    await it.edit("Trip.md", (text) => text.trimEnd());
    await it.folder.write("Trip (restored).md", mine);
    await savedAgo(it, "Trip (restored).md", 3 * HOUR);
    expect(await anHourLater(it)).toMatchObject({ renamed: 0, editing: 1 });

    await savedAgo(it, "Trip.md", 3 * HOUR);
    await it.sync();
    expect(await it.folder.paths()).toEqual(["Talk 1.md", "Trip.md"]);
    expect(await it.folder.read("Trip.md")).toBe(mine);
  });

  test("a page waits as a note does", async () => {
    const it = await editing({ EXTRAS: "memories" });
    it.omi.memories.push({ id: "m1", content: "Likes tea.", category: "core" });
    await anHourLater(it);
    await it.edit("Memories.md", (text) => `${text}\nMine.\n`);
    it.omi.memories.push({ id: "m2", content: "Likes cake.", category: "core" });
    await anHourLater(it);
    expect(await waiting(it)).toEqual(["Memories.md"]);
    await savedAgo(it, "Memories.md", 3 * HOUR);
    await it.sync();
    expect(await it.folder.read("Memories.md")).toContain("Likes cake.");
  });

  test("--full does not wait, and our own write is not the person's save", async () => {
    const it = await editing();
    it.omi.change(it.trip, { overview: "Changed." });
    await it.sync();
    expect(await it.sync({ full: true })).toMatchObject({ updated: 1 });
    it.omi.change(it.trip, { title: "Tour" });
    await it.sync();
    expect(await it.folder.paths()).toEqual(["Talk 1.md", "Tour.md"]);
  });

  test("a save that undoes the person's change is still their save", async () => {
    const it = await editing();
    await anHourLater(it);
    await it.edit("Trip.md", (text) => text.replace("\nMine.\n", ""));
    it.omi.change(it.trip, { overview: "Changed." });
    expect(await it.sync()).toMatchObject({ updated: 0, editing: 1 });
  });

  test("a file that is dated in the future waits from when it was first seen", async () => {
    const it = await editing({ EDIT_WAIT_SECONDS: "400" });
    await savedAgo(it, "Trip.md", -DAY);
    it.omi.change(it.trip, { overview: "Changed." });
    const updated = async () => (await it.sync()).updated;
    expect([await updated(), await updated(), await updated()]).toEqual([0, 0, 1]);
  });

  test("the daemon waits ten minutes by default, and sync does not", async () => {
    const it = await worlds({ realTime: true });
    const trip = it.omi.add({ title: "Trip" });
    await it.run("sync");
    await it.edit("Trip.md", (text) => `${text}\nMine.\n`);
    it.omi.change(trip, { overview: "Changed." });
    const daemon = it.start();
    await expect.poll(() => waiting(it), { timeout: 30_000 }).toEqual(["Trip.md"]);
    daemon.child.kill("SIGTERM");
    expect((await daemon.done).stderr).toContain("until it has not been saved for 10 minutes.");
    expect(await it.run("sync")).toMatchObject({ code: 0, stdout: expect.stringContaining("1 updated") });
  });

  test("a conflict copy counts as an update, though the note itself is not written", async () => {
    const it = await editing();
    it.omi.change(it.trip, { segments: ["We leave on Monday at nine."] });
    await it.sync({ full: true });
    await it.edit("Trip.md", (text) => text.replace("Monday", "Tuesday"));
    it.omi.change(it.trip, { segments: ["We leave on Friday at nine."] });
    it.takeWrites();
    expect(await it.sync({ full: true })).toMatchObject({ updated: 1, conflicts: 1 });
    expect(it.takeWrites()).toEqual([expect.stringMatching(/^PUT _Conflicts\/Trip /)]);
  });

  describe("a change of our own keys alone", () => {
    /** The person and Omi have ticked the same task. */
    async function ticked() {
      const it = await editing({ EDIT_WAIT_SECONDS: "0" });
      const complete = (completed: boolean) =>
        it.omi.change(it.trip, { action_items: [{ description: "Buy nails", completed }] });
      await it.edit("Trip.md", (text) => text.replace("[ ]", "[x]").trimEnd());
      complete(true);
      return { ...it, complete, saved: await it.folder.read("Trip.md") };
    }

    async function verified({ env, clock }: World) {
      return (await verifyArchive(await servicesFor(env, clock), { waitOut: async () => {} })).findings;
    }

    test("is not written until the note has been quiet for a day, and leaves it not stale", async () => {
      const it = await ticked();
      expect(await verified(it)).toMatchObject({ edited: 1, stale: 0 });
      await it.sync();
      await it.sync({ full: true });
      it.omi.requests.length = 0;
      await it.sync();
      expect([it.takeWrites(), it.omi.requests.length, await waiting(it)]).toEqual([[], 1, []]);
      expect(await verified(it)).toMatchObject({ edited: 1, stale: 0 });

      await savedAgo(it, "Trip.md", DAY + HOUR);
      expect(await verified(it)).toMatchObject({ stale: 0 });
      await anHourLater(it);
      await it.sync({ full: true });
      expect(it.takeWrites()).toEqual(["PUT Trip.md"]);
      const withoutKeys = (text: string) => text.replace(/^_.*\n/gm, "");
      expect(withoutKeys(await it.folder.read("Trip.md"))).toBe(withoutKeys(it.saved));
      expect(await it.folder.read("Trip.md")).toContain("action_items=[x:");
    });

    test("still counts for the next merge", async () => {
      const it = await ticked();
      await it.sync();
      it.complete(false);
      await it.sync();
      expect(await it.folder.read("Trip.md")).toContain("- [ ] Buy nails");
    });
  });
});
