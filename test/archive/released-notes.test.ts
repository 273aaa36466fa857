import { cp, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DAY } from "../../src/base/time.ts";
import { copiesIn, readAll } from "../support/edits.ts";
import { useWorlds } from "../support/world.ts";

const world = useWorlds();
const FIXTURE = join(import.meta.dirname, "../fixtures/version-2");
const [NOTE, PAGE] = ["Kitchen quote.md", "Daily/2026-03-05.md"];

/** The folder and the state as the release left them, which has no digests. */
async function released() {
  const made = await world({ env: { EXTRAS: "daily,json", TZ: "Europe/Berlin" } });
  const { omi, env, server, proxy, stateFolder } = made;
  const account = JSON.parse(await readFile(join(FIXTURE, "account.json"), "utf8"));
  const [quote] = account.map((row: object) => omi.add(row));
  await cp(join(FIXTURE, "notes"), join(server.directory, env.OUTPUT_DIR), { recursive: true });
  await cp(join(FIXTURE, "state"), stateFolder, { recursive: true });
  const destination = `${proxy.url.replace("//", `//${server.user}@`)}${env.OUTPUT_DIR.slice(1)}/`;
  const index = join(stateFolder, "sync_state.json");
  await writeFile(index, (await readFile(index, "utf8")).replace("DESTINATION", destination));

  await made.edit(NOTE, (text) => text.replace("About 400", "About ==400=="));
  const nameTheOwner = () => Object.assign(quote.transcript_segments[0], { speaker_name: "Tom" });
  return { ...made, quote, nameTheOwner };
}

test("a released note merges by line once one read has shown it current", async () => {
  const made = await released();
  await readAll(made);
  made.nameTheOwner();
  expect(await readAll(made)).toMatchObject({ updated: 1, conflicts: 0 });
  expect(await made.folder.read(NOTE)).toMatch(/Ask about the sink.*\[x\] Measure.*Tom:.*About ==400==/s);
});

test("the audit is such a read, with nothing asked of the person", async () => {
  const made = await released();
  made.clock.advance(3 * DAY);
  await made.sync();
  made.nameTheOwner();
  expect(await readAll(made)).toMatchObject({ updated: 1, conflicts: 0 });
});

test("before that read, an edit inside a part that Omi changes is in a copy", async () => {
  const made = await released();
  const mine = await made.folder.read(NOTE);
  made.nameTheOwner();
  await readAll(made);
  expect(await copiesIn(made)).toEqual([mine]);
});

test("a released page opens, and merges by line", async () => {
  const made = await released();
  await made.edit(PAGE, (text) => text.replace("Coffee", "==Coffee=="));
  made.omi.change(made.quote, { overview: "It costs 900." });
  await readAll(made);
  expect(await made.folder.read(PAGE)).toMatch(/\n\n- 11:00 .*==Coffee==.*\n- 19:30 .*It costs 900\.\n$/);
  expect(await copiesIn(made)).toEqual([]);
});
