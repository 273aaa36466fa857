import { cp, mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readState } from "../../src/state/state.ts";
import { useWorlds } from "../support/world.ts";

const world = useWorlds();
const FIXTURE = join(import.meta.dirname, "../fixtures/version-2");

/** A folder and state as version 2 left them, with a person's edits in "Kitchen quote" and one note filed away. */
async function stored(withState: boolean) {
  const made = await world({ env: { EXTRAS: "daily,json", TZ: "Europe/Berlin" } });
  const { omi, env, server, stateFolder, proxy } = made;
  const account = JSON.parse(await readFile(join(FIXTURE, "account.json"), "utf8"));
  const [quote, cafe] = account.map((row: object) => omi.add(row));
  await cp(join(FIXTURE, "notes"), join(server.directory, env.OUTPUT_DIR), { recursive: true });

  await mkdir(stateFolder);
  const destination = `${proxy.url.replace("//", `//${server.user}@`)}${env.OUTPUT_DIR.slice(1)}/`;
  for (const name of withState ? await readdir(join(FIXTURE, "state")) : []) {
    const text = await readFile(join(FIXTURE, "state", name), "utf8");
    await writeFile(join(stateFolder, name), text.replace("DESTINATION", destination));
  }
  return { ...made, quote, cafe, destination };
}

test("state of version 2 opens whole", async () => {
  const { stateFolder, destination } = await stored(true);
  const { index, progress, setAside } = await readState(stateFolder, destination);
  expect(setAside).toBeUndefined();
  expect([...index.notes.keys()]).toEqual(["quote", "cafe", "standup"]);
  expect(progress.lastSuccess).toBe(Date.parse("2026-12-21T12:10:00Z"));
});

describe.for([true, false])("notes of version 2, with their state: %s", (withState) => {
  test("are left as they are", async () => {
    const { sync, takeWrites, logs } = await stored(withState);
    expect(await sync({ full: true })).toMatchObject({ unchanged: 3, failed: 0 });
    expect(takeWrites()).toEqual([]);
    expect(logs.join()).not.toContain("rebuilt");
  });

  test("are still told from the person's words in them", async () => {
    const { omi, folder, sync, quote, cafe } = await stored(withState);
    await sync();
    omi.change(quote, { overview: "It costs 900.", segments: ["Agreed."] });
    omi.change(cafe, { overview: "Tea." });
    expect(await sync()).toMatchObject({ updated: 2, conflicts: 0, failed: 0 });
    expect(await folder.read("Kitchen quote.md")).toMatch(
      /^---\ntags: \[home\].*It costs 900\.\n\nAsk about the sink\.\n.*\[x\] Measure the wall ✅.*Agreed\.\n$/s,
    );
  });
});
