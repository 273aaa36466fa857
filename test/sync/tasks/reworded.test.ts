import { expect, test } from "vitest";
import { changeInApp, reprocess } from "../../../testbed/fake-omi/tasks.ts";
import { useWorlds } from "../../support/world.ts";
import { accountsIn } from "./account.ts";

const account = accountsIn(useWorlds());
const FINISHED = { completed: true, due_at: "2027-04-01T12:00:00Z" };

/** An account whose task of the boots was changed in the app before TASK_SYNC was switched on. */
async function changedBefore(change: object, hutChange = {}) {
  const made = await account({ TASK_SYNC: "off", EXTRAS: "" });
  changeInApp(made.omi, made.boots, change);
  changeInApp(made.omi, made.omi.actionItems[1], hutChange);
  made.env.TASK_SYNC = "both";
  await made.sync();
  return made;
}

test.each(["Order sandals", "Buy"])(
  "a task that became %j before the first sync finds its line",
  async (description) => {
    const { omi, folder, boots, sync, mark, sent, anHourLater } = await changedBefore({ description });
    changeInApp(omi, boots, FINISHED);
    await anHourLater();
    expect(await folder.read("Walk.md")).toContain("- [x] Buy boots 📅 2027-04-01\n- [ ] Book the hut\n");
    await mark("Walk.md", " ");
    await sync();
    expect(sent()).toEqual([["task-0", { completed: false }]]);
  },
);

test.each([
  ["was made later", { created_at: "2026-03-06T08:00:00Z" }, {}],
  ["could be either of two", {}, { description: "Find a bed" }],
])("a task in other words that %s takes no tick", async (_, change, hutChange) => {
  const made = await changedBefore({ description: "Order sandals", ...change }, hutChange);
  await made.mark("Walk.md", "x");
  await made.sync();
  expect([made.sent(), await made.unsent()]).toMatchObject([[], [{ path: "Walk.md" }]]);
});

test("a done task that reprocessing replaced is not taken for a reworded one", async () => {
  const { omi, folder, walk, boots, sync, sent, anHourLater } = await account({ EXTRAS: "" });
  changeInApp(omi, boots, { completed: true });
  await anHourLater();
  reprocess(omi, walk, ["Order slate", "Book the hut"]);
  await sync();
  await sync();
  await anHourLater();
  expect([sent(), await folder.read("Walk.md")]).toEqual([[], expect.stringContaining("[ ] Order slate")]);
});
