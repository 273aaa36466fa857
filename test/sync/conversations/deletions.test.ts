import { rm } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { DAY } from "../../../src/base/time.ts";
import { talk, useWorlds } from "../../support/world.ts";

const world = useWorlds();

async function synced(count: number, env = {}) {
  const made = await world({ env });
  const all = made.omi.addMany(count, talk);
  await made.sync();
  const remove = (from: number, to: number) =>
    all.slice(from, to).map((conversation) => made.omi.remove(conversation));
  return { ...made, all, remove };
}

test.for([
  ["delete", ["Talk 1.md"]],
  ["trash", ["Talk 1.md", "_Deleted/Talk 0.md"]],
  ["keep", ["Talk 0.md", "Talk 1.md"]],
] as const)("ON_DELETE=%s", async ([ON_DELETE, paths]) => {
  const { folder, sync, remove } = await synced(2, { ON_DELETE });
  remove(0, 1);
  await sync();
  await sync({ full: true });
  expect(await folder.paths()).toEqual(paths);
});

test("one that is unlisted but still answers stays, costs little, and goes once it is a 404", async () => {
  const { omi, folder, sync, all, clock } = await synced(2);
  omi.unlist(all[0]);
  for (let cycle = 0; cycle < 8; cycle++) expect(await sync()).toMatchObject({ deleted: 0 });
  expect(omi.requests.filter(({ path }) => path.includes(all[0].id))).toHaveLength(3);
  omi.remove(all[0]);
  clock.advance(DAY / 4);
  await sync();
  expect(await folder.paths()).toEqual(["Talk 1.md"]);
});

test("a 404 that is not Omi's own proves nothing", async () => {
  const { omi, folder, sync, all } = await synced(2);
  omi.unlist(all[0]);
  omi.intercept = ({ path }) =>
    path.includes(all[0].id) ? { status: 404, body: "<h1>Not found</h1>" } : undefined;
  expect(await sync()).toMatchObject({ deleted: 0, failure: { kind: "failed" } });
  expect(await folder.paths()).toHaveLength(2);
});

test("a failed removal is tried again", async () => {
  const { folder, sync, remove, proxy } = await synced(2);
  remove(0, 1);
  proxy.intercept = ({ method }) => (method === "DELETE" ? { status: 423 } : undefined);
  expect(await sync()).toMatchObject({ deleted: 0, failed: 1 });
  proxy.intercept = undefined;
  expect(await sync()).toMatchObject({ deleted: 1, failed: 0 });
  expect(await folder.paths()).toEqual(["Talk 1.md"]);
});

test("the sources of a merge stay until the merged conversation has its note", async () => {
  const { omi, folder, sync, remove, proxy } = await synced(5);
  remove(0, 2);
  omi.add({ title: "Merged" });
  proxy.intercept = ({ method }) => (method === "PUT" ? { status: 507 } : undefined);
  expect(await sync()).toMatchObject({ deleted: 0, failed: 1 });
  proxy.intercept = undefined;
  await sync();
  expect(await folder.paths()).toEqual(["Merged.md", "Talk 2.md", "Talk 3.md", "Talk 4.md"]);
});

test("a name that the person gave is theirs too, and their copy is never touched", async () => {
  const { folder, sync, remove } = await synced(5);
  await folder.move("Talk 0.md", "Projects/My name.md");
  await folder.write("Copy.md", await folder.read("Talk 1.md"));
  await sync();
  remove(0, 2);
  await sync();
  await folder.write("Copy.md", `${await folder.read("Copy.md")}More.`);
  await sync({ full: true });
  expect(await folder.paths()).toEqual([
    "Copy.md",
    "Talk 2.md",
    "Talk 3.md",
    "Talk 4.md",
    "_Deleted/My name.md",
  ]);
});

describe("a hold", () => {
  test("begins past MAX_DELETES in 24 hours, and does not wear off", async () => {
    const { sync, remove, clock, folder } = await synced(20, { MAX_DELETES: "3" });
    remove(0, 3);
    expect(await sync()).toMatchObject({ deleted: 3, held: 0 });
    clock.advance(DAY);
    remove(3, 5);
    expect(await sync()).toMatchObject({ deleted: 2, held: 0 });
    remove(5, 7);
    expect(await sync()).toMatchObject({ deleted: 0, held: 2 });
    clock.advance(2 * DAY);
    expect(await sync()).toMatchObject({ deleted: 0, held: 2 });
    expect(await folder.paths()).toHaveLength(15);
  });

  test.for([
    [2, 3, 0],
    [3, 6, 0],
    [3, 5, 3],
  ])("for %i of %i notes holds %i", async ([going, total, held]) => {
    const { sync, remove } = await synced(total);
    remove(0, going);
    expect(await sync()).toMatchObject({ held, deleted: going - held });
  });

  test("is carried out by --confirm-deletes, but only on proof", async () => {
    const { omi, sync, remove, all, folder } = await synced(5);
    remove(0, 3);
    omi.unlist(all[3]);
    expect(await sync()).toMatchObject({ held: 4 });
    expect(await sync({ release: "confirm" })).toMatchObject({ deleted: 3, held: 0 });
    expect(await folder.paths()).toEqual(["Talk 3.md", "Talk 4.md"]);
  });

  test("goes on being carried out after the allowance ran out", { tags: "long" }, async () => {
    const { omi, sync, remove, folder, clock } = await synced(70);
    omi.options.allowance = 1;
    remove(0, 70);
    await sync();
    expect(await sync({ release: "confirm" })).toMatchObject({ held: 0, failure: { kind: "rate_limited" } });
    clock.advance(DAY);
    await sync();
    expect(await folder.paths()).toEqual([]);
  });

  test("is ended for good by --keep-missing, and even a lost state destroys none of those notes", async () => {
    const { sync, remove, folder, clock, stateFolder } = await synced(5);
    remove(0, 3);
    await sync();
    expect(await sync({ release: "keep" })).toMatchObject({ deleted: 0, held: 0 });
    clock.advance(2 * DAY);
    expect(await sync({ full: true })).toMatchObject({ deleted: 0, held: 0 });
    expect(await folder.paths()).toEqual([0, 1, 2, 3, 4].map((n) => `Talk ${n}.md`));

    await rm(stateFolder, { recursive: true });
    await sync({ release: "confirm" });
    expect(await folder.paths()).toEqual([0, 1, 2, 3, 4].map((n) => `Talk ${n}.md`));
  });
});
