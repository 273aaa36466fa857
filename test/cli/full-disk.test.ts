import { execFile } from "node:child_process";
import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { TestClock } from "../../testbed/clock.ts";
import { COMMAND } from "../../testbed/command.ts";
import { serve } from "../monitor/web/site.ts";
import { talk, useWorlds, type World } from "../support/world.ts";

const world = useWorlds();
const FULL = { code: 3, stderr: expect.stringMatching(/STATE_DIR.*is full.*Free some space/) };

/** A limit on the size of files acts as a disk that fills up: one write is cut short, and the next one fails. */
function syncWithLittleSpace({ env, home }: World) {
  const args = ["-c", 'ulimit -f 4 && exec "$@"', "sh", process.execPath, COMMAND, "sync"];
  return promisify(execFile)("/bin/sh", args, { cwd: home, env });
}

test("no note is touched when its intent does not fit on the disk", { tags: "long" }, async () => {
  const made = await world({ realTime: true });
  const { omi, folder, run, edit, stateFolder } = made;
  const conversation = omi.add({ title: "Long", segments: ["Spoken. ".repeat(1000)] });
  await run("sync");
  await edit("Long.md", (text) => `${text}\nMy words.\n`);
  omi.change(conversation, { overview: "Changed." });
  const before = await folder.snapshot();

  await expect(syncWithLittleSpace(made)).rejects.toMatchObject(FULL);
  expect(await folder.snapshot()).toEqual(before);
  expect(await readdir(join(stateFolder, "intents"))).toEqual([]);
  expect((await run("sync")).code).toBe(0);
  expect(await folder.snapshot()).toEqual({ "Long.md": expect.stringMatching(/Changed\..*My words\./s) });
});

test("the state stays whole when its next version does not fit, and status names the disk", {
  tags: "long",
}, async () => {
  const made = await world({ realTime: true });
  const { omi, folder, run, stateFolder } = made;
  omi.addMany(30, talk);
  await run("sync");
  const state = () => readFile(join(stateFolder, "sync_state.json"), "utf8");
  const before = await state();
  const { origin } = await serve({ stateFolder, clock: new TestClock(new Date().toISOString()) });
  expect((await fetch(`${origin}/healthz`)).status).toBe(200);
  omi.add({ title: "News" });

  await expect(syncWithLittleSpace(made)).rejects.toMatchObject(FULL);
  expect(await state()).toBe(before);
  expect(await run("status")).toMatchObject({
    code: 3,
    stdout: expect.stringContaining(`(${stateFolder}) is full`),
  });
  expect((await fetch(`${origin}/healthz`)).status).toBe(503);
  expect((await run("doctor")).stdout).toMatch(/warn +state +The disk .* is full/);
  expect((await run("sync")).code).toBe(0);
  expect((await fetch(`${origin}/healthz`)).status).toBe(200);
  expect(await folder.paths()).toHaveLength(31);
});
