import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { HOUR } from "../../../src/base/time.ts";
import { transcriptReads } from "../../../testbed/simulation/reads.ts";
import { isRefused, simulate } from "../../../testbed/simulation/simulation.ts";
import { sample } from "../../support/extent.ts";
import { talk, useWorlds } from "../../support/world.ts";

const world = useWorlds();

test("the built command copies an account with hidden rows, a locked row and slow pages in one run", {
  tags: "long",
}, async () => {
  const { omi, folder, run } = await world({ realTime: true, omi: { allowance: 1, mostTranscripts: 60 } });
  const all = omi.addMany(130, talk);
  for (const conversation of all) omi.addHidden(1, conversation);
  omi.addHidden(158);
  omi.lock(all[7]);
  expect(await run("sync")).toMatchObject({ code: 0, stdout: expect.stringContaining("129 created") });
  expect(await folder.paths()).toHaveLength(129);
});

test.for(
  sample([
    { count: 300, each: 1, runs: [], most: 4 },
    { count: 300, each: 5, runs: [], most: 6 },
    { count: 60, each: 0, runs: [158, 158], most: 4 },
    { count: 1000, each: 0, runs: [158, 158], most: 8 },
    { count: 60, each: 0, runs: [700, 700], most: 4 },
  ]),
)("$count with $each hidden behind each and runs of $runs arrive in one run", ({ count, each, runs, most }) =>
  simulate({}, async ({ omi, store, cycle }) => {
    const all = omi.addMany(count, talk);
    for (const conversation of all) omi.addHidden(each, conversation);
    omi.addHidden(runs[0] ?? 0);
    omi.addHidden(runs[1] ?? 0, all[count / 2]);
    const { report, requests } = await cycle();
    expect(report.summary()).toMatchObject({ created: count, failed: 0, waiting: 0 });
    expect(store.files.size).toBe(count);
    expect(transcriptReads(requests)).toBeLessThanOrEqual(most);
  }),
);

test("hidden rows that come later hold no deletion, and an old edit still arrives", { tags: "long" }, () =>
  simulate({ cadence: HOUR }, async (simulation) => {
    const { omi, store } = simulation;
    const all = omi.addMany(300, talk);
    await simulation.cycle();
    for (const conversation of all) omi.addHidden(1, conversation);
    omi.addHidden(158);
    omi.change(all[280], { segments: ["Corrected."] });
    for (let hour = 0; hour < 72; hour++) {
      const { report, requests } = await simulation.cycle();
      expect(report.summary()).toMatchObject({ held: 0, deleted: 0, failed: 0 });
      expect(requests.filter(isRefused)).toEqual([]);
    }
    expect(store.files.get("Talk 280.md")?.bytes.toString()).toContain("Corrected.");
  }),
);

test("an archive that version 2 left short fills in with the first sync after the upgrade", () =>
  simulate({}, async ({ omi, store, stateFolder, cycle }) => {
    const reached = omi.addMany(320, talk);
    await cycle();
    omi.addHidden(158, reached[319]);
    omi.addMany(680, (n) => talk(320 + n));
    const index = join(stateFolder, "sync_state.json");
    await writeFile(index, JSON.stringify({ ...JSON.parse(await readFile(index, "utf8")), version: 2 }));

    const { report, fetched } = await cycle();
    expect(report.summary()).toMatchObject({ created: 680, updated: 0, failed: 0, waiting: 0 });
    expect([store.files.size, fetched.includes(reached[0].id)]).toEqual([1000, false]);
  }));
