import { describe, expect, test } from "vitest";
import { simulate } from "../../../testbed/simulation/simulation.ts";
import { sample } from "../../support/extent.ts";
import { talk, useWorlds } from "../../support/world.ts";

const world = useWorlds();

describe.for(sample(["current", "older", "oldest"] as const))("in the %s dialect", (dialect) => {
  test("a locked conversation does not end the list", () =>
    simulate({ dialect, allowance: Infinity }, async ({ omi, store, cycle }) => {
      omi.lock(omi.addMany(230, talk)[3]);
      expect((await cycle()).report.summary()).toMatchObject({ created: 229, failed: 0 });
      expect(store.files.size).toBe(229);
    }));

  test("nor do 110 of them at the top", async () => {
    const { omi, folder, sync } = await world({ omi: { dialect } });
    for (const conversation of omi.addMany(140, talk).slice(0, 110)) omi.lock(conversation);
    await sync();
    expect(await folder.paths()).toEqual(Array.from({ length: 30 }, (_, n) => `Talk ${110 + n}.md`));
  });

  test("a locked conversation that arrives deletes nothing", async () => {
    const { omi, folder, sync } = await world({ omi: { dialect } });
    omi.addMany(60, talk);
    await sync();
    omi.lock(omi.add());
    expect(await sync({ full: true })).toMatchObject({ deleted: 0, held: 0, unchanged: 60 });
    expect(await folder.paths()).toHaveLength(60);
  });

  test.for(sample([10, 99, 199]))("when Talk %i is deleted between two pages, only its note goes", (victim) =>
    simulate({ dialect, allowance: Infinity }, async ({ omi, store, cycle }) => {
      const all = omi.addMany(230, talk);
      await cycle();
      const before = [...store.files.keys()];
      omi.requests = [];
      omi.intercept = () => void (omi.requests.length === 2 && omi.remove(all[victim]));
      await cycle({ full: true });
      await cycle({ full: true });
      expect([...store.files.keys()]).toEqual(before.filter((path) => path !== `Talk ${victim}.md`));
      expect(store.files.size).toBe(229);
    }),
  );

  test("the oldest conversation goes in the next cycle, where Omi can show that it is not locked", async () => {
    const { omi, folder, sync } = await world({ omi: { dialect } });
    const all = omi.addMany(3, talk);
    await sync();
    omi.remove(all[2]);
    const deleted = dialect === "current" ? 1 : 0;
    expect(await sync()).toMatchObject({ deleted });
    expect(await folder.paths()).toEqual(["Talk 0.md", "Talk 1.md", "Talk 2.md"].slice(0, 3 - deleted));
  });

  test("an empty answer holds the deletions, and says how to release them", async () => {
    const { omi, folder, sync } = await world({ omi: { dialect } });
    const all = omi.addMany(10, talk);
    await sync();
    for (const conversation of all) omi.lock(conversation);
    const { report } = await sync();
    expect(report.summary()).toMatchObject({ deleted: 0, held: 10 });
    expect(report.notices[0].text).toMatch(/10 deletions held.*--keep-missing.*--confirm-deletes/);

    omi.requests = [];
    expect(await sync()).toMatchObject({ held: 10 });
    expect(omi.requests).toHaveLength(1);
    for (const conversation of all) omi.unlock(conversation);
    expect(await sync()).toMatchObject({ held: 0, unchanged: 10 });
    expect(await folder.paths()).toHaveLength(10);
  });
});

describe("when Omi fails", () => {
  test.for([{ status: 503 }, "drop", "cut"] as const)(
    "%j gets four attempts with back-off, and nothing is deleted",
    async (fault) => {
      const { omi, folder, sync, clock } = await world();
      const [gone] = omi.addMany(3, talk);
      await sync();
      omi.remove(gone);
      omi.requests = [];
      omi.intercept = () => fault;
      expect(await sync()).toMatchObject({ deleted: 0, failure: { kind: "failed" } });
      expect(omi.requests).toHaveLength(4);
      expect(clock.slept.map((pause) => pause >= 500 && pause <= 8000)).toEqual([true, true, true]);
      expect(await folder.paths()).toHaveLength(3);

      omi.intercept = () => (omi.requests.length % 4 === 0 ? undefined : fault);
      expect(await sync()).toMatchObject({ deleted: 1, failure: undefined });
    },
  );

  test.for(["<html>Sign in</html>", '{"detail": "x"}', "[{}", ""])(
    "the answer %j is not an empty account",
    async (body) => {
      const { omi, sync } = await world();
      omi.add();
      await sync();
      omi.intercept = () => ({ status: 200, body });
      expect(await sync()).toMatchObject({
        deleted: 0,
        held: 0,
        failure: { message: expect.stringContaining("OMI_API_URL") },
      });
    },
  );

  test("a short Retry-After is waited out, and a long one is kept to across cycles", async () => {
    const { omi, sync, clock } = await world();
    const refusal = (seconds: number) => ({ status: 429, headers: { "retry-after": String(seconds) } });
    omi.add();
    omi.intercept = () => (omi.requests.length === 1 ? refusal(60) : undefined);
    expect(await sync()).toMatchObject({ created: 1, failure: undefined });
    expect(clock.slept).toEqual([61_000]);

    omi.requests = [];
    omi.intercept = () => (omi.requests.length === 1 ? refusal(500) : undefined);
    expect(await sync()).toMatchObject({ failure: { kind: "rate_limited" } });
    expect(await sync()).toMatchObject({ failure: { kind: "rate_limited" } });
    expect(omi.requests).toHaveLength(1);
    expect(await sync()).toMatchObject({ unchanged: 1, failure: undefined });
  });

  test("a row that cannot be read fails alone, puts deletions off, and is tried again", async () => {
    const { omi, folder, sync } = await world();
    const [gone, broken] = omi.addMany(4, talk);
    omi.corrupt(broken);
    expect(await sync()).toMatchObject({ created: 3, failed: 1, unchanged: 0 });
    omi.remove(gone);
    expect(await sync()).toMatchObject({ failed: 1, unchanged: 2, deleted: 0 });
    omi.repair(broken);
    expect(await sync()).toMatchObject({ created: 1, failed: 0, deleted: 1 });
    expect(await folder.paths()).toEqual(["Talk 1.md", "Talk 2.md", "Talk 3.md"]);
  });
});

test("a conversation that first appears without a transcript fills in", async () => {
  const { omi, folder, sync } = await world();
  const pending = omi.add({ title: "Transcribing…", overview: "", segments: null });
  await sync();
  omi.change(pending, { title: "Lunch", overview: "Soup.", segments: ["More soup?"] });
  await sync();
  expect(await folder.snapshot()).toEqual({
    "Lunch.md": expect.stringMatching(/Soup\.\n\n## Transcript\n\n.*More soup\?\n$/),
  });
});

test("transcripts travel gzipped", async () => {
  const { omi, folder, sync } = await world();
  omi.add({ title: "Long", segments: ["Grüße aus Köln. ".repeat(20_000), "The end."] });
  await sync();
  expect(omi.requests.filter(({ transcripts }) => transcripts)).toMatchObject([{ gzipped: true }]);
  expect(await folder.read("Long.md")).toContain("The end.");
});
