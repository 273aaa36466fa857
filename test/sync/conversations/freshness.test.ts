import { describe, expect, test } from "vitest";
import { DAY, HOUR, MINUTE } from "../../../src/base/time.ts";
import { describeEachServer } from "../../../testbed/servers/each.ts";
import { liveDays } from "../../../testbed/simulation/days.ts";
import { costOfNextCycle, idleCost } from "../../../testbed/simulation/idle.ts";
import { transcriptReads } from "../../../testbed/simulation/reads.ts";
import { isRefused, type Simulation, simulate } from "../../../testbed/simulation/simulation.ts";
import { addHistory } from "../../../testbed/simulation/talk.ts";
import { sample } from "../../support/extent.ts";

async function synced(simulation: Simulation, size: number) {
  const history = addHistory(simulation.omi, size);
  await simulation.firstSync();
  return history;
}

describeEachServer("a cycle with nothing due and nothing changed", (kind) => {
  test("asks each side once, and writes little", async ({ onTestFinished }) => {
    const server = await kind.start();
    onTestFinished(() => server.stop());
    await simulate({ server }, async (simulation) => {
      await synced(simulation, 80);
      const { omiRequests, webdavRequests, bytesWritten } = await idleCost(simulation);
      expect(omiRequests).toBe(1);
      expect(webdavRequests).toBeLessThanOrEqual(1);
      expect(bytesWritten).toBeLessThan(20_000);
    });
  });
});

test("the cycle after one that wrote notes does not write their index again", () =>
  simulate({}, async (simulation) => {
    await synced(simulation, 200);
    expect((await costOfNextCycle(simulation)).bytesWritten).toBeLessThan(20_000);
  }));

describe.for(sample(["current", "older"] as const))("in the %s dialect", (dialect) => {
  test.for([
    { every: "five minutes", cadence: 5 * MINUTE, days: 1 },
    { every: "hour, from cron with no interval set", cadence: HOUR, days: 5 },
  ])("each change arrives in its time, with a cycle every $every", { tags: "long" }, ({ cadence, days }) =>
    simulate({ dialect, cadence }, async (simulation) => {
      await synced(simulation, 450);
      const { waits, refusals, busiestDay } = await liveDays(simulation, days);
      expect(waits.new.longest).toBe(cadence);
      expect(waits.newestPage.longest).toBe(cadence);
      expect(waits.history.longest).toBeLessThanOrEqual(6 * HOUR);
      expect(waits.recentTranscript.longest).toBeLessThanOrEqual(HOUR);
      expect(waits.olderTranscript.longest).toBeLessThanOrEqual(3 * DAY);
      for (const { arrived } of Object.values(waits)) expect(arrived).toBeGreaterThan(0);
      expect(refusals).toBe(0);
      expect(busiestDay).toBeLessThan(700);
    }),
  );

  test("locked rows among a page's worth of conversations do not lengthen a round", { tags: "long" }, () =>
    simulate({ dialect, cadence: 30 * MINUTE }, async (simulation) => {
      for (const [position, conversation] of addHistory(simulation.omi, 320).entries()) {
        if (position % 4 > 0) simulation.omi.lock(conversation);
      }
      await simulation.firstSync();
      const { waits } = await liveDays(simulation, 0.6);
      expect(waits.history.longest).toBeLessThanOrEqual(6 * HOUR);
    }),
  );

  test("more than a page of new conversations arrives in one cycle", () =>
    simulate({ dialect }, async (simulation) => {
      await synced(simulation, 30);
      simulation.omi.addMany(420);
      expect((await simulation.cycle()).report.summary()).toMatchObject({ created: 420, waiting: 0 });
    }));

  test("so does more than a page of them at one instant", () =>
    simulate({ dialect }, async (simulation) => {
      await synced(simulation, 30);
      simulation.omi.addMany(420, () => ({ created_at: simulation.clock.now() }));
      expect((await simulation.cycle()).report.summary()).toMatchObject({ created: 420, waiting: 0 });
    }));

  test("a conversation that moves to an earlier date keeps its one note", { tags: "long" }, () =>
    simulate({ dialect }, async (simulation) => {
      const { omi, store, clock } = simulation;
      const [newest] = await synced(simulation, 250);
      omi.change(newest, { created_at: clock.now() - 400 * DAY, segments: ["The longer recording."] });
      const traces = [await simulation.cycle(), await simulation.cycle()];
      expect(traces.flatMap(({ written }) => written)).toEqual([
        expect.stringMatching(/^date: 2025-11-16.*The longer recording\./ms),
      ]);
      await simulation.run(7 * HOUR);
      expect(store.files.size).toBe(250);
    }),
  );
});

test("cron that runs every minute does not keep the sweeps from their rounds", { tags: "long" }, () =>
  simulate({ cadence: MINUTE, allowance: Infinity }, async (simulation) => {
    const { omi, store } = simulation;
    const [newest] = await synced(simulation, 3);
    await simulation.run(HOUR);
    omi.change(newest, { segments: ["Corrected."] });
    await simulation.run(HOUR);
    expect([...store.files.values()].filter(({ bytes }) => bytes.includes("Corrected."))).toHaveLength(1);
  }),
);

test("the audit gets through more equal instants than an hour's allowance can read", { tags: "long" }, () =>
  simulate({ dialect: "older", cadence: HOUR }, async (simulation) => {
    const { omi, clock } = simulation;
    omi.addMany(700, () => ({ created_at: "2020-01-01T00:00:00Z" }));
    await simulation.firstSync();
    const read = new Set<string>();
    for (const end = clock.now() + 3 * DAY; clock.now() < end; ) {
      const { fetched, requests } = await simulation.cycle();
      expect(requests.filter(isRefused)).toEqual([]);
      for (const id of fetched) read.add(id);
    }
    expect(read.size).toBe(700);
  }),
);

test.for(
  sample(
    [
      { what: "a clock that jumps back by a year", error: -365 * DAY, pause: 0 },
      { what: "a clock that jumps back by two hours", error: -2 * HOUR, pause: 0 },
      { what: "a clock that jumps ahead by two hours", error: 2 * HOUR, pause: 0 },
      { what: "a clock that jumps ahead by a year", error: 365 * DAY, pause: 0 },
      { what: "a pause of two hours", error: 0, pause: 2 * HOUR },
      { what: "a pause of a year", error: 0, pause: 365 * DAY },
    ],
    6,
  ),
)("$what causes neither a stall nor a burst", { tags: "long" }, ({ error, pause }) =>
  simulate({ dialect: "older", cadence: 15 * MINUTE }, async (simulation) => {
    const { omi, clock, store } = simulation;
    const history = await synced(simulation, 300);
    await simulation.run(HOUR);
    simulation.clockError = error;
    clock.advance(pause);

    omi.add({ title: "After the jump" });
    const { requests } = await simulation.cycle();
    expect(store.files.has("After the jump.md")).toBe(true);
    expect(requests.length).toBeLessThanOrEqual(15);

    omi.change(history[290], { title: "Deep in history" });
    const later = (await simulation.run(6 * HOUR)).flat();
    expect(store.files.has("Deep in history.md")).toBe(true);
    expect(transcriptReads(later)).toBeGreaterThan(1);
    expect([...requests, ...later].filter(isRefused)).toEqual([]);
  }),
);

test("a clock that was ahead and is put right does not stall the sweeps", { tags: "long" }, () =>
  simulate({ cadence: 15 * MINUTE }, async (simulation) => {
    const history = await synced(simulation, 300);
    simulation.clockError = 365 * DAY;
    await simulation.cycle();
    simulation.clockError = 0;
    simulation.omi.change(history[290], { title: "Deep in history" });
    await simulation.run(6 * HOUR);
    expect(simulation.store.files.has("Deep in history.md")).toBe(true);
  }),
);
