import { spawnSync } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { succeeds } from "../../../scripts/support/programs.ts";
import { scratchFolder } from "../../../scripts/support/scratch.ts";
import { unavailable } from "../../../scripts/support/unavailable.ts";
import { withLooseEnds } from "../../support/status.ts";
import { useWorlds, type World } from "../../support/world.ts";
import { serve, TOKEN } from "./site.ts";

const newWorld = useWorlds();

async function scrape(world: World, token = TOKEN) {
  const { origin } = await serve(world);
  return fetch(`${origin}/metrics`, { headers: { authorization: `Bearer ${token}` } });
}

async function samplesOf(world: World) {
  const lines = (await (await scrape(world)).text()).trim().split("\n");
  return Object.fromEntries(
    lines
      .filter((line) => !line.startsWith("#"))
      .map((line) => [line.split(" ")[0], Number(line.split(" ")[1])]),
  );
}

test("/metrics needs the token", async () => {
  expect((await scrape(await newWorld(), "not-the-token-at-all")).status).toBe(401);
});

test("/metrics follows the sync, and names no note", async () => {
  const world = await newWorld({ env: { MAX_DELETES: "0" } });
  expect(await samplesOf(world)).toMatchObject({
    omi_sync_healthy: 0,
    omi_sync_last_success_timestamp_seconds: 0,
  });

  const gone = world.omi.add({ title: "Diagnosis" });
  world.omi.add({ title: "Kitchen" });
  await world.sync();
  const samples = await samplesOf(world);
  expect(samples).toMatchObject({
    ...{ omi_sync_healthy: 1, omi_sync_notes: 2, omi_sync_waiting_conversations: 0 },
    'omi_sync_allowance_used{kind="reads"}': world.omi.requests.length,
  });
  expect(samples.omi_sync_last_success_timestamp_seconds).toBeCloseTo(world.clock.now() / 1000, -2);

  world.omi.remove(gone);
  await world.sync({ full: true });
  await withLooseEnds(world);
  expect(await samplesOf(world)).toMatchObject({
    omi_sync_healthy: 0,
    'omi_sync_notes_by_standing{standing="held"}': 1,
    'omi_sync_notes_by_standing{standing="being_edited"}': 1,
    'omi_sync_notes_by_standing{standing="replaced"}': 1,
    omi_sync_unsent_ticks: 1,
  });
  expect(await (await scrape(world)).text()).not.toMatch(/Diagnosis|Kitchen|\.md/);
});

if (succeeds(["promtool", "--version"])) {
  test("promtool finds no fault in the metrics, or in the manual's alert rule", async () => {
    const input = await (await scrape(await newWorld())).text();
    const checked = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
    expect(checked).toMatchObject({ status: 0, stderr: "" });

    const manual = await readFile(new URL("../../../docs/reference/metrics.md", import.meta.url), "utf8");
    const rules = join(await scratchFolder(), "rules.yml");
    await writeFile(rules, /groups:[^`]*/.exec(manual)?.[0] ?? "");
    expect(spawnSync("promtool", ["check", "rules", rules], { encoding: "utf8" }).stdout).toContain(
      "SUCCESS: 1 rules",
    );
    expect(manual.match(/(?<=^\| `)omi_sync_\w+/gm)).toEqual(input.match(/(?<=^# TYPE )\w+/gm));
  });
} else unavailable("the metrics' format", "needs promtool");
