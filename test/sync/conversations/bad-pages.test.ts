import { describe, expect, test } from "vitest";
import { DAY, HOUR } from "../../../src/base/time.ts";
import { transcriptReads } from "../../../testbed/simulation/reads.ts";
import { isRefused, simulate } from "../../../testbed/simulation/simulation.ts";
import { sample } from "../../support/extent.ts";
import { talk } from "../../support/world.ts";

const failures = (report) => [...report.changes.values()].filter(({ outcome }) => outcome === "failed");

test("after a 504 it asks for less, remembers what worked, and tries more again later", () =>
  simulate({}, async ({ omi, store, clock, cycle }) => {
    omi.options.mostTranscripts = 60;
    omi.addMany(300, talk);
    const first = await cycle();
    expect([first.report.failure, store.files.size]).toEqual([undefined, 300]);
    expect(first.requests.filter(({ status }) => status === 504)).toHaveLength(2);

    omi.addMany(120);
    const second = await cycle();
    expect(second.report.summary().created).toBe(120);
    expect(second.requests.filter(({ status }) => status === 504)).toEqual([]);

    omi.options.mostTranscripts = Infinity;
    clock.advance(DAY);
    omi.addMany(120);
    expect((await cycle()).requests.find(({ transcripts }) => transcripts)?.query.limit).toBe("200");
  }));

describe.for(sample(["current", "older"] as const))("in the %s dialect", (dialect) => {
  test.for(
    sample([
      { bad: [0], transcriptsOnly: true },
      { bad: [57], transcriptsOnly: true },
      { bad: [119], transcriptsOnly: true },
      { bad: [0], transcriptsOnly: false },
      { bad: [57], transcriptsOnly: false },
      { bad: [119], transcriptsOnly: false },
      { bad: [30, 90], transcriptsOnly: false },
      { bad: [30, 31], transcriptsOnly: false },
    ]),
  )(
    "row $bad fails its pages (only with transcripts: $transcriptsOnly), and all others arrive in that run",
    (row) =>
      simulate({ dialect }, async ({ omi, store, cycle }) => {
        const all = omi.addMany(120, talk);
        for (const position of row.bad) omi.poison(all[position], row);
        const { report, requests } = await cycle();
        expect([report.failure, store.files.size]).toEqual([undefined, 120 - row.bad.length]);
        expect(requests.filter(isRefused)).toEqual([]);
        const [{ path, detail }] = failures(report);
        expect(path).toMatch(row.transcriptsOnly ? all[row.bad[0]].id : /^a conversation from \w+ 2026-1/);
        expect(detail).toContain("500");

        omi.add({ title: "Later" });
        expect((await cycle()).report.summary()).toMatchObject({ created: 1, deleted: 0, held: 0 });

        for (const position of row.bad) omi.repair(all[position]);
        for (let cycles = 0; cycles < 72 && store.files.size < 121; cycles++) await cycle();
        expect(store.files.size).toBe(121);
        expect(failures((await cycle()).report)).toEqual([]);
      }),
  );
});

test("a note whose row turns bad stays, is named, and costs no refusal", { tags: "long" }, () =>
  simulate({}, async (simulation) => {
    const { omi, store, cycle } = simulation;
    const all = omi.addMany(50, talk);
    await cycle();
    omi.poison(all[20]);
    omi.change(all[40], { overview: "Changed." });
    expect(failures((await cycle()).report).map(({ path }) => path)).toEqual(["Talk 20.md"]);
    expect(store.files.get("Talk 40.md")?.bytes.toString()).toContain("Changed.");
    expect((await simulation.run(6 * HOUR)).flat().filter(isRefused)).toEqual([]);
    expect(store.files.size).toBe(50);
  }),
);

test.for([
  { bad: [4, 49], hidden: 5, ofOneDate: 1 },
  { bad: [4, 49, 120], hidden: 0, ofOneDate: 1 },
  { bad: [2, 19], hidden: 0, ofOneDate: 3 },
])(
  "rows that stay bad leave the allowance for the rest: %j",
  { tags: "long" },
  ({ bad, hidden, ofOneDate }) =>
    simulate({}, async (simulation) => {
      const { omi, store, clock, cycle } = simulation;
      const all = omi.addMany(300, (n) => ({ ...talk(n - (n % ofOneDate)), title: `Talk ${n}` }));
      for (const conversation of all) omi.addHidden(hidden, conversation);
      for (const position of bad) omi.poison(all[position]);
      await simulation.firstSync();
      clock.advance(HOUR);
      omi.change(all[280], { overview: "Changed." });
      expect((await simulation.run(7 * HOUR)).flat().filter(isRefused)).toHaveLength(0);
      expect(store.files.get("Talk 280.md")?.bytes.toString()).toContain("Changed.");
      omi.add();
      expect((await cycle()).report.summary()).toMatchObject({ created: 1, failed: bad.length });
    }),
);

test.for([[[0]], [[28]], [[59]]])(
  "row %j of 60 with one date fails its pages, and all others arrive",
  ([bad]) =>
    simulate({}, async ({ omi, cycle }) => {
      const all = omi.addMany(60, (n) => ({ ...talk(0), title: `Talk ${n}` }));
      for (const position of bad) omi.poison(all[position], { transcriptsOnly: true });
      omi.lock(all[40]);
      const { report } = await cycle();
      expect([report.failure, report.summary()]).toMatchObject([undefined, { created: 58, failed: 1 }]);
    }),
);

test("a bad row is still reported when the one before it is dropped from pages", () =>
  simulate({}, async ({ omi, cycle }) => {
    const all = omi.addMany(10, talk);
    omi.withhold(all[3]);
    omi.poison(all[4]);
    expect((await cycle()).report.summary()).toMatchObject({ created: 9, failed: 1 });
  }));

test("a row that fails pages but answers at its own address gets its note", () =>
  simulate({}, async ({ omi, cycle }) => {
    omi.poison(omi.addMany(40, talk)[9], { transcriptsOnly: true, ownAddress: 200 });
    expect((await cycle()).report.summary()).toMatchObject({ created: 40, failed: 0 });
  }));

test.for([
  { ownAddress: 200, created: 10, failed: 0 },
  { ownAddress: 404, created: 9, failed: 1 },
  { ownAddress: 500, created: 9, failed: 1 },
])(
  "one that pages with transcripts drop is asked for at its own address, which says $ownAddress",
  async (row) => {
    for (const position of [0, 4, 9])
      await simulate({}, async ({ omi, cycle }) => {
        omi.withhold(omi.addMany(10, talk)[position], row);
        const { report, requests } = await cycle();
        expect(report.summary()).toMatchObject({ created: row.created, failed: row.failed });
        expect(transcriptReads(requests)).toBeLessThanOrEqual(3);
      });
  },
);

test.for([
  { fault: "endless", most: 4, message: /never end/ },
  { fault: { status: 500 }, most: 7, message: /failing \(500\)/ },
  { fault: { status: 504 }, most: 6, message: /failing \(504\)/ },
] as const)("when every answer is $fault, it gives up after a few", ({ fault, most, message }) =>
  simulate({}, async ({ omi, attempt }) => {
    omi.addMany(30, talk);
    omi.intercept = () => fault;
    const { report, requests } = await attempt();
    expect(report.failure).toMatchObject({ kind: "failed", message: expect.stringMatching(message) });
    expect(requests.length).toBeLessThanOrEqual(most);
  }),
);
