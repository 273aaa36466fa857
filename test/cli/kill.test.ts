import { utimes } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { FULL } from "../support/extent.ts";
import { talk, useWorlds } from "../support/world.ts";

const world = useWorlds();

/** One cycle's work of every kind: a merge with a rename, a conflict, a new note and a deletion. */
async function busyCycle() {
  const made = await world({ env: { WEBDAV_CONCURRENCY: "1" } });
  const { omi, edit, clock } = made;
  clock.advance(Date.now() - clock.now() - 600_000);
  const [merged, contested, gone] = omi.addMany(3, talk);
  await made.sync();
  await edit("Talk 0.md", (text) => `${text}\nMy words.\n`);
  await edit("Talk 1.md", (text) => text.replace("Thursday", "Friday"));
  omi.change(merged, { title: "Retitled", overview: "Changed." });
  const segments = contested.transcript_segments?.map((turn) => ({
    ...turn,
    text: turn.text.replace("Thursday", "Tuesday"),
  }));
  omi.change(contested, { overview: "Changed.", segments });
  omi.remove(gone);
  omi.add({ title: "New" });
  return made;
}

const DONE = [
  expect.stringMatching(/quiet\.\n$/),
  expect.stringMatching(/Changed\..*My words\.\n$/s),
  expect.stringMatching(/Changed\..*Friday, then quiet\.\n$/s),
  expect.stringMatching(/Tuesday, then quiet\.\n/),
];

test("kill -9 at any request loses nothing, and the next sync completes the work", {
  tags: "long",
  timeout: 600_000,
}, async () => {
  let kills = 0;
  for (let survived = false; !survived; kills += FULL ? 1 : 7) {
    const { omi, proxy, start, sync, folder, stateFolder } = await busyCycle();
    const running = start("sync");
    let requests = 0;
    const killsNow = () => requests++ === kills && running.child.kill("SIGKILL");
    omi.intercept = () => void killsNow();
    proxy.intercept = ({ method }) => (killsNow() && method === "PUT" ? "cut" : undefined);
    survived = (await running.done).code === 0;
    await proxy.idle();
    [omi.intercept, proxy.intercept] = [undefined, undefined];

    if (!survived) await utimes(join(stateFolder, "lock"), 0, 0);
    expect(await sync()).toMatchObject({ failed: 0, failure: undefined });
    const notes = await folder.snapshot();
    expect(Object.keys(notes)).toEqual([
      "New.md",
      "Retitled.md",
      "Talk 1.md",
      expect.stringMatching(/^_Conflicts\//),
    ]);
    expect(Object.values(notes)).toEqual(DONE);
  }
  expect(kills).toBeGreaterThan(15);
});

test("a dead run's lock expires by itself", { tags: "long" }, async () => {
  const { omi, start, run, stateFolder } = await world({ realTime: true });
  const dead = start("sync");
  omi.intercept = () => void dead.child.kill("SIGKILL");
  await dead.done;
  // As if the clock had been set back since, too.
  const tomorrow = new Date(Date.now() + 86_400_000);
  await utimes(join(stateFolder, "lock"), tomorrow, tomorrow);
  expect(await run("sync")).toMatchObject({ code: 0, stderr: expect.stringContaining("Another run") });
});
