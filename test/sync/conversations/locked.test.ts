import { describe, expect, test } from "vitest";
import { DAY, fromMillis } from "../../../src/base/time.ts";
import { unspent } from "../../../src/omi/allowance.ts";
import { OmiClient } from "../../../src/omi/client.ts";
import { tellLockedFromGone } from "../../../src/sync/conversations/locks.ts";
import { servicesFor } from "../../../testbed/services.ts";
import { sample } from "../../support/extent.ts";
import { statusIn } from "../../support/status.ts";
import { talk, useWorlds } from "../../support/world.ts";

const world = useWorlds();

async function synced(count: number, options = {}) {
  const made = await world(options);
  const all = made.omi.addMany(count, talk);
  await made.sync();
  const status = () => statusIn(made);
  return { ...made, all, status };
}

/** Newest first: shown, locked or deleted. */
const FATES = Array.from({ length: 81 }, (_, n) =>
  n
    .toString(3)
    .padStart(4, "0")
    .replace(/./g, (digit) => "SLD"[digit]),
).filter((fates) => fates.includes("S"));

async function examiner(options) {
  const { omi, env, clock } = await world(options);
  const { settings, http } = await servicesFor(env, clock);
  const client = new OmiClient(settings.omi, http, clock, unspent());
  return async (fates: string, { dates, hidden }) => {
    const all = omi.addMany(4, (n) => talk(dates[n]));
    for (const place of [...omi.hidden.rows()]) omi.hidden.remove(place);
    for (const conversation of all) omi.addHidden(hidden, conversation);
    const targets = all.map(({ id }, n) => ({ id, createdAt: fromMillis(talk(dates[n]).created_at) }));
    const having = (letters: string) => targets.filter((_, n) => letters.includes(fates[n]));
    for (const target of having("L")) omi.lock(target);
    for (const target of having("D")) omi.remove(target);
    const verdicts = [];
    await tellLockedFromGone(having("LD"), {
      ...{ omi: client, pageSize: 200, listed: having("S"), locked: [], mayAsk: () => true },
      decide: (group, verdict) => {
        for (const target of group) verdicts[targets.indexOf(target)] = verdict;
      },
    });
    for (const target of having("SL")) omi.remove(target);
    return verdicts;
  };
}

describe.for(sample([{ dialect: "current" }, { dialect: "older" }, { fullPageHasMore: true }] as const))(
  "with %o",
  (omi) => {
    test.for(sample([[[0]], [[4]], [[9]], [[8, 9]], [[3, 4, 5]]]))(
      "locking %j of ten leaves every note, and is asked about once",
      async ([locked]) => {
        const made = await synced(10, { omi });
        for (const position of locked) made.omi.lock(made.all[position]);
        expect(await made.sync()).toMatchObject({ deleted: 0, held: 0, waiting: 0, failure: undefined });
        expect(await made.folder.paths()).toHaveLength(10);
        expect(await made.status()).toMatchObject({ healthy: true, locked: locked.length });

        made.omi.requests = [];
        await made.sync();
        expect(made.omi.requests).toHaveLength(1);

        for (const position of locked) made.omi.unlock(made.all[position]);
        await made.sync();
        expect(await made.status()).toMatchObject({ healthy: true, locked: 0 });
      },
    );

    test.for(
      sample([
        { how: "the newest", isLocked: (n: number) => n < 40 },
        { how: "the oldest", isLocked: (n: number) => n >= 60 },
        { how: "scattered", isLocked: (n: number) => n % 5 > 2 },
      ]),
    )("40 of 100 are locked ($how) and another is deleted", async ({ isLocked }) => {
      const made = await synced(100, { omi: { ...omi, allowance: 1 } });
      for (const [n, conversation] of made.all.entries()) if (isLocked(n)) made.omi.lock(conversation);
      made.omi.remove(made.all[51]);
      expect(await made.sync()).toMatchObject({ deleted: 1, held: 0, waiting: 0, failure: undefined });
      expect(await made.folder.paths()).not.toContain("Talk 51.md");
      expect(await made.status()).toMatchObject({ healthy: true, locked: 40, notes: 99 });
    });

    test.for(
      sample([
        { dates: [0, 1, 2, 3], hidden: 0 },
        { dates: [0, 1, 2, 3], hidden: 4 },
        { dates: [0, 1, 1, 2], hidden: 0 },
        { dates: [0, 1, 2, 2], hidden: 0 },
        { dates: [0, 0, 0, 0], hidden: 0 },
      ]),
    )("however four are shown, locked or deleted, no locked one is taken for gone: %j", async (row) => {
      const mistaken = [];
      const verdictsOn = await examiner({ omi: { ...omi, cache: false } });
      for (const fates of FATES) {
        const verdicts = await verdictsOn(fates, row);
        const isRight = (fate, n) => fate !== "L" || verdicts[n] === "locked";
        if (![...fates].every(isRight)) mistaken.push(fates);
        // A later date that is shown makes it clear, unless another that is not shown could take the place.
        const clear = fates.indexOf("D");
        if (/^S*DS+$/.test(fates) && row.dates[clear] < row.dates[3] && verdicts[clear] !== "absent")
          mistaken.push(fates);
      }
      expect(mistaken.join()).toBe("");
    });
  },
);

test("of conversations with one date, a deleted one loses its note and a locked one keeps it", async () => {
  const { omi, folder, sync } = await world();
  const all = omi.addMany(4, (n) => ({ ...talk(0), title: `Talk ${n}` }));
  await sync();
  omi.remove(all[1]);
  await sync();
  omi.lock(all[0]);
  await sync();
  expect(await folder.paths()).toEqual([0, 2, 3].map((n) => `Talk ${n}.md`));
});

test("among hidden rows, a deleted conversation is still told from a locked one", async () => {
  const { omi, all, sync, folder } = await synced(6);
  for (const conversation of all) omi.addHidden(5, conversation);
  omi.lock(all[1]);
  omi.remove(all[3]);
  expect(await sync()).toMatchObject({ deleted: 1 });
  expect(await folder.paths()).toEqual([0, 1, 2, 4, 5].map((n) => `Talk ${n}.md`));
});

test("a listing sees past the longest known run of hidden rows, so a probe needs no transcript read", async () => {
  const { omi, all, sync } = await synced(6);
  for (const conversation of [all[1], all[3]]) omi.addHidden(158, conversation);
  omi.lock(all[1]);
  omi.remove(all[3]);
  expect(await sync()).toMatchObject({ deleted: 1 });
  const probes = omi.requests.filter(({ query }) => query.limit === "1");
  expect(probes.map(({ transcripts }) => transcripts)).toEqual([false, false]);
});

test("a locked conversation that is then deleted loses its note within a day", async () => {
  const { omi, all, sync, clock } = await synced(5);
  omi.lock(all[1]);
  await sync();
  omi.remove(all[1]);
  clock.advance(DAY);
  expect(await sync()).toMatchObject({ deleted: 1 });
});

test("--confirm-deletes removes no note of a locked conversation", async () => {
  const { omi, all, sync, folder } = await synced(5);
  for (const conversation of all) omi.lock(conversation);
  expect(await sync()).toMatchObject({ held: 5 });
  expect(await sync({ release: "confirm" })).toMatchObject({ deleted: 0 });
  expect(await folder.paths()).toHaveLength(5);
});

test("the hold on an account that showed nothing ends when it shows anything", async () => {
  const { omi, all, sync, status } = await synced(5);
  for (const conversation of all) omi.lock(conversation);
  await sync();
  omi.add();
  expect(await sync()).toMatchObject({ created: 1, held: 0, deleted: 0 });
  expect(await status()).toMatchObject({ healthy: true, locked: 5 });
});
