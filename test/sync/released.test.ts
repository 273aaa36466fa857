import { cp, mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readState } from "../../src/state/state.ts";
import { useWorlds } from "../support/world.ts";

const world = useWorlds();
const VERSIONS = [2, 3];

/** A folder and state as that version left them, with a person's edits in "Kitchen quote" and one note filed away. */
async function stored(version: number, withState: boolean) {
  const fixture = join(import.meta.dirname, `../fixtures/version-${version}`);
  const made = await world({ env: { EXTRAS: "daily,json", TZ: "Europe/Berlin" } });
  const { omi, env, server, stateFolder, proxy } = made;
  const account = JSON.parse(await readFile(join(fixture, "account.json"), "utf8"));
  const [quote, cafe] = account.map((row: object) => omi.add(row));
  await cp(join(fixture, "notes"), join(server.directory, env.OUTPUT_DIR), { recursive: true });

  await mkdir(stateFolder);
  const destination = `${proxy.url.replace("//", `//${server.user}@`)}${env.OUTPUT_DIR.slice(1)}/`;
  for (const name of withState ? await readdir(join(fixture, "state")) : []) {
    const text = await readFile(join(fixture, "state", name), "latin1");
    await writeFile(join(stateFolder, name), text.replace("DESTINATION", destination), "latin1");
  }
  return { ...made, quote, cafe, destination };
}

test.for(VERSIONS)("state of version %i opens whole", async (version) => {
  const { stateFolder, destination } = await stored(version, true);
  const { index, progress, setAside } = await readState(stateFolder, destination);
  expect(setAside).toBeUndefined();
  expect([...index.notes.keys()]).toEqual(["quote", "cafe", "standup"]);
  expect(progress.lastSuccess).toBe(Date.parse("2026-12-21T12:10:00Z"));
});

test("the line digests of version 3 merge an edit inside a transcript that Omi changes", async () => {
  const { omi, folder, sync, edit, quote } = await stored(3, true);
  await edit("Kitchen quote.md", (text) => text.replace("400", "==400=="));
  quote.transcript_segments[1].speaker_name = "Dana Roth";
  omi.change(quote, { overview: "It costs 900." });
  expect(await sync()).toMatchObject({ updated: 1, conflicts: 0 });
  expect(await folder.read("Kitchen quote.md")).toContain("**Dana Roth:** About ==400==.");
});

describe.for([
  [2, true],
  [3, true],
  [2, false],
] as const)("notes of version %i, with their state: %s", ([version, withState]) => {
  test("are left as they are", async () => {
    const { sync, takeWrites, logs } = await stored(version, withState);
    expect(await sync({ full: true })).toMatchObject({ unchanged: 3, failed: 0 });
    expect(takeWrites()).toEqual([]);
    expect(logs.join()).not.toContain("rebuilt");
  });

  test("are still told from the person's words in them", async () => {
    const { omi, folder, sync, quote, cafe } = await stored(version, withState);
    await sync();
    omi.change(quote, { overview: "It costs 900.", segments: ["Agreed."] });
    omi.change(cafe, { overview: "Tea." });
    expect(await sync()).toMatchObject({ updated: 2, conflicts: 0, failed: 0 });
    expect(await folder.read("Kitchen quote.md")).toMatch(
      /^---\ntags: \[home\].*It costs 900\.\n\nAsk about the sink\.\n.*\[x\] Measure the wall ✅.*Agreed\.\n$/s,
    );
  });
});
