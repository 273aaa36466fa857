import { expect, onTestFinished, test } from "vitest";
import { DAY } from "../../src/base/time.ts";
import { startOmi } from "../../testbed/fake-omi/index.ts";
import { statusIn } from "../support/status.ts";
import { talk, useWorlds, type World } from "../support/world.ts";

const world = useWorlds();

async function secondAccount({ clock }: World, size: number) {
  const omi = await startOmi({ clock });
  onTestFinished(() => omi.stop());
  omi.addMany(size, (index) => ({ ...talk(index + 0.5), title: `Other ${index}` }));
  return { OMI_API_URL: omi.url, OMI_API_KEY: omi.key };
}

async function afterDays(it: World, days: number) {
  for (let day = 0; day < days; day++) {
    it.clock.advance(DAY);
    await it.sync();
  }
}

test("the key of a larger account removes nothing, and is named as another account's", async () => {
  const it = await world();
  it.omi.addMany(20, talk);
  await it.sync();
  Object.assign(it.env, await secondAccount(it, 60));
  await it.sync({ full: true, release: "confirm" });
  await afterDays(it, 2);
  expect(await it.folder.paths()).toHaveLength(80);
  expect((await statusIn(it)).problems).toMatchObject([
    { detail: expect.stringContaining("another account") },
  ]);

  await it.sync({ release: "keep" });
  await afterDays(it, 2);
  expect(await statusIn(it)).toMatchObject({ healthy: true, notes: 80 });
});

test("a new key of the same account goes on as before", async () => {
  const it = await world();
  const [, gone] = it.omi.addMany(5, talk);
  await it.sync();
  it.env.OMI_API_KEY = it.omi.key = "omi_dev_second";
  it.omi.remove(gone);
  expect(await it.sync()).toMatchObject({ deleted: 1 });
  expect(await statusIn(it)).toMatchObject({ healthy: true, notes: 4 });
});

test("two accounts that share a folder leave each other's notes where they are", async () => {
  const it = await world();
  it.omi.addMany(5, talk);
  const installations = [
    { ...it.env },
    { ...(await secondAccount(it, 5)), STATE_DIR: `${it.stateFolder}-2` },
  ];
  for (let round = 0; round < 3; round++) {
    for (const env of installations) {
      Object.assign(it.env, env);
      expect(await it.sync({ full: true, release: "confirm" })).toMatchObject({
        deleted: 0,
        held: 0,
        updated: 0,
      });
      expect(await statusIn(it)).toMatchObject({ healthy: true });
    }
  }
  expect(await it.folder.paths()).toHaveLength(10);
});

test("an account that shows none of 40 is unhealthy with ON_DELETE=keep too, until --keep-missing", async () => {
  const it = await world({ env: { ON_DELETE: "keep" } });
  const talks = it.omi.addMany(40, talk);
  await it.sync();
  for (const gone of talks) it.omi.remove(gone);
  await afterDays(it, 2);
  expect(await statusIn(it)).toMatchObject({ healthy: false, notes: 40 });
  await it.sync({ release: "keep" });
  await afterDays(it, 2);
  expect(await statusIn(it)).toMatchObject({ healthy: true, notes: 40 });
});
