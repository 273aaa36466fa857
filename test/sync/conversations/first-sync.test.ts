import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../../src/base/time.ts";
import { fewestTranscriptReads, transcriptReads } from "../../../testbed/simulation/reads.ts";
import { isRefused, simulate } from "../../../testbed/simulation/simulation.ts";
import { addHistory } from "../../../testbed/simulation/talk.ts";
import { sample } from "../../support/extent.ts";

const MIB = 2 ** 20;

describe.for(
  sample([
    { dialect: "current", sizes: [1, 199, 200, 201, 400, 401] },
    { dialect: "older", sizes: [1, 24, 25, 26, 100, 101, 201] },
    { dialect: "oldest", sizes: [1, 100, 200, 201, 401] },
  ] as const),
)("in the $dialect dialect", ({ dialect, sizes }) => {
  test.for(
    sample(
      sizes.flatMap((size) => [0, 7].map((locked) => ({ size, locked }))),
      5,
    ),
  )(
    "$size conversations, $locked in a hundred locked, take the fewest transcript reads",
    ({ size, locked }) =>
      simulate({ dialect }, async (simulation) => {
        const { omi, store } = simulation;
        for (const [position, conversation] of addHistory(omi, size).entries()) {
          if ((position * 37 + 50) % 100 < locked) omi.lock(conversation);
        }
        expect(transcriptReads(await simulation.firstSync())).toBe(fewestTranscriptReads(omi));
        expect(store.files.size).toBe(omi.visible().length);
      }),
  );

  test.for(sample([13, 130, 450]))("runs of %i equal instants lose no conversation, and few reads", (run) =>
    simulate({ dialect }, async (simulation) => {
      const { omi, store, clock } = simulation;
      omi.addMany(900, (index) => ({ created_at: clock.now() - Math.floor(index / run) * DAY }));
      const reads = transcriptReads(await simulation.firstSync());
      expect(store.files.size).toBe(900);
      expect(reads).toBeLessThanOrEqual(1.25 * fewestTranscriptReads(omi));
    }),
  );

  test("it goes on past 200 locked conversations in a row", () =>
    simulate({ dialect }, async (simulation) => {
      for (const conversation of addHistory(simulation.omi, 260).slice(30, 230))
        simulation.omi.lock(conversation);
      await simulation.firstSync();
      expect(simulation.store.files.size).toBe(60);
    }));
});

describe("a first sync that is refused", () => {
  test("keeps its place, takes new conversations first, and wastes few reads", { tags: "long" }, () =>
    simulate({ dialect: "older" }, async (simulation) => {
      const { omi, store } = simulation;
      const history = addHistory(omi, 1400);
      const first = await simulation.cycle();
      expect(first.report.failure?.kind).toBe("rate_limited");
      expect(first.fetched).toEqual(history.slice(0, 625).map(({ id }) => id));

      const news = omi.add({ title: "Meanwhile" });
      expect((await simulation.run(0.9 * HOUR)).flat()).toEqual([]);
      const second = await simulation.cycle();
      expect(second.fetched.slice(0, 2)).toEqual([news.id, history[625].id]);

      await simulation.firstSync();
      expect(store.files.size).toBe(1401);
      expect(transcriptReads(omi.requests)).toBeLessThanOrEqual(1.25 * fewestTranscriptReads(omi));
    }),
  );

  test("keeps its place among equal instants", { tags: "long" }, () =>
    simulate({ dialect: "older" }, async (simulation) => {
      simulation.omi.addMany(1400, () => ({ created_at: "2020-01-01T00:00:00Z" }));
      const reads = transcriptReads(await simulation.firstSync());
      expect(simulation.store.files.size).toBe(1400);
      expect(reads).toBeLessThanOrEqual(1.25 * fewestTranscriptReads(simulation.omi));
    }),
  );

  test("and ends on the last read of a window is followed by no further refusal", { tags: "long" }, () =>
    simulate({ dialect: "older" }, async (simulation) => {
      addHistory(simulation.omi, 1250);
      await simulation.firstSync();
      simulation.omi.add({ title: "Right after" });
      expect((await simulation.run(HOUR)).flat().filter(isRefused)).toEqual([]);
      expect(simulation.store.files.has("Right after.md")).toBe(true);
    }),
  );
});

test("a first sync whose first request failed lists the account only once", () =>
  simulate({}, async (simulation) => {
    const { omi } = simulation;
    addHistory(omi, 500);
    omi.intercept = () => ({ status: 401 });
    await expect(simulation.cycle()).rejects.toMatchObject({ kind: "credentials" });
    omi.intercept = undefined;
    expect((await simulation.firstSync()).filter(({ transcripts }) => !transcripts)).toHaveLength(3);
  }));

describe("pages that Omi cuts short", () => {
  test.for([
    { what: "lose nothing", from: 0, to: 0, hours: 6 },
    // Getting past these takes more reads than an hour allows, so their round is longer.
    { what: "to nothing, deep in locked rows, are got past", from: 40, to: 600, hours: 9 },
    { what: "to nothing, at the very top, are got past", from: 0, to: 600, hours: 9 },
  ])("$what", { tags: "long" }, ({ from, to, hours }) =>
    simulate({ truncateAtOffset: 120 }, async (simulation) => {
      const { omi, store } = simulation;
      for (const conversation of addHistory(omi, 700).slice(from, to)) omi.lock(conversation);
      await simulation.firstSync();
      expect(store.files.size).toBe(omi.visible().length);

      omi.change(omi.visible().at(-1) ?? { id: "" }, { title: "The oldest" });
      expect((await simulation.run(hours * HOUR)).flat().filter(isRefused)).toEqual([]);
      expect(store.files.has("The oldest.md")).toBe(true);
      expect(store.files.size).toBe(omi.visible().length);
    }),
  );
});

describe.for(sample([true, false]))("an answer over 128 MiB (Content-Length: %s)", (contentLength) => {
  test("is asked for in smaller pages, and the rest in whole ones again", { tags: "long" }, () =>
    simulate({}, async (simulation) => {
      const { omi, store } = simulation;
      const history = addHistory(omi, 800);
      for (const position of [10, 190]) omi.inflate(history[position], 65 * MIB, { contentLength });
      const limits = (await simulation.firstSync()).flatMap(({ transcripts, query }) =>
        transcripts ? [Number(query.limit)] : [],
      );
      expect(limits).toEqual([200, 100, 100, 200, 200, 200]);
      expect(store.files.size).toBe(800);
    }),
  );

  test("for one conversation is reported, passed over, and not asked for again", () =>
    simulate({ cadence: HOUR }, async (simulation) => {
      const { omi, store } = simulation;
      const [, , giant] = addHistory(omi, 12);
      omi.inflate(giant, 129 * MIB, { contentLength });
      const { report } = await simulation.cycle();
      expect(report.summary()).toMatchObject({ created: 11, failed: 1 });
      expect(report.changes.get(giant.id)?.detail).toContain("over 128 MiB");

      for (let hours = 0; hours < 3; hours++) {
        const { report, requests, fetched } = await simulation.cycle();
        expect(report.summary().failed).toBe(0);
        expect(fetched).toHaveLength(11);
        expect(transcriptReads(requests)).toBe(2);
      }
      omi.inflate(giant, 0);
      await simulation.cycle({ full: true });
      expect(store.files.size).toBe(12);
    }));
});
