import { readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { DAY } from "../../../src/base/time.ts";
import { holdsPersonsWords } from "../../../src/note/edits.ts";
import { verifyArchive } from "../../../src/sync/verify.ts";
import { changeInApp, reprocess } from "../../../testbed/fake-omi/tasks.ts";
import { describeServer } from "../../../testbed/servers/each.ts";
import { apache } from "../../../testbed/servers/index.ts";
import { servicesFor } from "../../../testbed/services.ts";
import { sample } from "../../support/extent.ts";
import { useWorlds } from "../../support/world.ts";
import { accountsIn } from "./account.ts";

const account = accountsIn(useWorlds());

const FILES = ["Walk.md", "Tasks.md"];
const EVERYWHERE = FILES.flatMap((path) => ["read", "both"].map((TASK_SYNC) => ({ path, TASK_SYNC })));
const ERRANDS = Array.from({ length: 50 }, (_, n) => `Errand ${n}`);
const done = (id?: string) => [id, { completed: true }];
const open = (id?: string) => [id, { completed: false }];
const tick = (text: string, task: string) => text.replace(`[ ] ${task}`, `[x] ${task}`);
const because = (path: string, words: string) => ({ path, reason: expect.stringContaining(words) });
const BOOTS = /^- \[.\] Buy boots.*/gm;

describe.each(sample(FILES))("an editor that still has %s open", (path) => {
  test.each(sample([[[]], [ERRANDS]]))("ticks one task after another", async (more) => {
    const { omi, folder, walk, sync, sent, unsent } = await account({}, {}, ["Pack", ...more]);
    let editor = await folder.read(path);
    for (const task of ["Buy boots", "Book the hut", "Pack"]) {
      editor = tick(editor, task);
      await folder.write(path, editor);
      omi.change(walk, { overview: `We talked of this: ${task}.` });
      await sync();
    }
    expect([sent(), await unsent()]).toEqual([["task-0", "task-1", "task-2"].map(done), []]);
  });

  test("neither closes a task that the app reopened, nor opens one that it finished", async () => {
    const { omi, folder, boots, sync, boxes, sent, anHourLater } = await account({}, {}, ["Pack"]);
    const editor = tick(await folder.read(path), "Buy boots");
    await folder.write(path, editor);
    await sync();
    changeInApp(omi, boots, { completed: false });
    changeInApp(omi, omi.actionItems[2], { completed: true });
    await anHourLater();
    await folder.write(path, tick(editor, "Book the hut"));
    await sync();
    expect([sent(), await boxes()]).toEqual([[done("task-0"), done("task-1")], "  "]);
    expect(await folder.read(path)).toContain("[x] Pack");
  });

  test("does not undo a box that we set while the note could not be merged", async () => {
    const { omi, folder, boots, sync, boxes, sent, anHourLater } = await account();
    const editor = await folder.read(path);
    omi.intercept = ({ transcripts }) =>
      transcripts ? { status: 429, headers: { "retry-after": "900" } } : undefined;
    changeInApp(omi, boots, { completed: true });
    await anHourLater();
    await folder.write(path, `${editor}\nA thought.\n`);
    await sync();
    expect([sent(), await boxes()]).toEqual([[], "xx"]);
  });
});

describe.each(sample(EVERYWHERE, 3))("in $path with $TASK_SYNC", ({ path, TASK_SYNC }) => {
  const ifSent = (...requests: unknown[]) => (TASK_SYNC === "both" ? requests : []);

  test.each(
    sample([
      { next: "above", dated: true, seenFirst: false },
      { next: "below", dated: true, seenFirst: true },
      { next: "above", dated: false, seenFirst: true },
      { next: "below", dated: false, seenFirst: false },
    ]),
  )(
    "a recurring task is ticked once, and its next line stays open: %j",
    async ({ next, dated, seenFirst }) => {
      const { omi, folder, walk, boots, sync, edit, sent, unsent, anHourLater } = await account({
        TASK_SYNC,
      });
      const due = (day: number) => (dated ? ` 📅 2027-03-${day}` : "");
      const [line = ""] = (await folder.read(path)).match(BOOTS) ?? [];
      const recurring = (day: number) => `${line} 🔁 every week${due(day)}`;
      if (seenFirst) {
        await edit(path, (text) => text.replace(BOOTS, recurring(11)));
        await sync();
      }
      const lines = [recurring(18), `${tick(recurring(11), "")} ✅ 2027-03-11`];
      await edit(path, (text) =>
        text.replace(BOOTS, (next === "above" ? lines : lines.toReversed()).join("\n")),
      );
      await sync();
      if (TASK_SYNC === "read") changeInApp(omi, boots, { completed: true });
      omi.change(walk, { overview: "By the river." });
      await anHourLater();
      await anHourLater();
      expect([sent(), await unsent()]).toEqual([ifSent(done("task-0")), []]);
      expect((await folder.read(path)).match(BOOTS)?.sort()).toEqual(lines);
    },
  );

  test("a task that is reworded in the app still brings its tick and date, and takes an untick", async () => {
    const { omi, folder, boots, sync, mark, sent, anHourLater } = await account({ TASK_SYNC });
    for (const description of ["Get shoes", "Order sandals"]) {
      changeInApp(omi, boots, { description });
      await anHourLater();
    }
    changeInApp(omi, boots, { completed: true, due_at: "2027-04-01T12:00:00Z" });
    await anHourLater();
    // The note shows its conversation, and the page shows the Tasks tab.
    const words = path === "Walk.md" ? "Buy boots" : "Order sandals";
    expect((await folder.read(path)).match(/^- \[x\].*/gm)).toEqual([
      expect.stringMatching(new RegExp(`^- \\[x\\] ${words} .*📅 2027-04-01$`)),
    ]);
    await mark(path, " ", words);
    await sync();
    expect(sent()).toEqual(ifSent(open("task-0")));
  });

  test.each(sample(["the file", "the app"]))(
    "a tick from %s outlasts reprocessing, again and again",
    async (side) => {
      const { omi, folder, clock, walk, boots, mark, sent, anHourLater } = await account({ TASK_SYNC });
      if (side === "the app") changeInApp(omi, boots, { completed: true });
      else await mark(path, "x");
      await anHourLater();
      const ids = side === "the app" ? [] : ["task-0"];
      for (const wait of [0, DAY]) {
        clock.advance(wait);
        await anHourLater();
        ids.push(reprocess(omi, walk)[0].id);
        await anHourLater();
        expect((await folder.read(path)).match(/\[x\] \w+/g)).toEqual(["[x] Buy"]);
      }
      expect(sent()).toEqual(ifSent(...ids.map(done)));
    },
  );

  test("a tick stays, and is reported, when reprocessing words its task otherwise", async () => {
    const { omi, folder, walk, boots, sent, unsent, anHourLater } = await account({ TASK_SYNC });
    changeInApp(omi, boots, { completed: true });
    await anHourLater();
    reprocess(omi, walk, ["Buy new boots", "Book the hut"]);
    await anHourLater();
    expect([sent(), (await folder.read(path)).match(/\[x\] \w+ \w+/g)]).toEqual([[], ["[x] Buy new"]]);
    expect(await unsent()).toContainEqual(
      because(path, TASK_SYNC === "both" ? "replaced" : "TASK_SYNC=read"),
    );
  });

  test.each(sample([0, DAY]))(
    "the done date goes when the app reopens the task, %i ms later",
    async (wait) => {
      const { omi, folder, clock, boots, sync, edit, sent, anHourLater } = await account({ TASK_SYNC });
      const before = (await folder.read(path)).match(BOOTS);
      await edit(path, (text) => text.replace(BOOTS, (line) => `${tick(line, "")} ✅ 2027-03-11`));
      await sync();
      changeInApp(omi, boots, { completed: true });
      clock.advance(wait);
      await anHourLater();
      changeInApp(omi, boots, { completed: false });
      await anHourLater();
      expect([(await folder.read(path)).match(BOOTS), sent()]).toEqual([before, ifSent(done("task-0"))]);
    },
  );

  test("verify finds nothing wrong after a tick", async () => {
    const { env, clock, sync, mark } = await account({ TASK_SYNC });
    await mark(path, "x");
    await sync();
    const { findings } = await verifyArchive(await servicesFor(env, clock), { waitOut: Promise.reject });
    expect(findings).toMatchObject({ conversations: 1, stale: 0, problems: [] });
  });
});

describe.each(sample(FILES))("when Omi reprocesses, a tick in %s", (path) => {
  test("that met the old task's 404 goes to the new task", async () => {
    const { omi, walk, sync, mark, boxes, sent, unsent, anHourLater } = await account();
    const [boots] = reprocess(omi, walk);
    await mark(path, "x");
    await sync();
    expect(await unsent()).toEqual([because(path, "404")]);
    await anHourLater();
    expect([sent(), await boxes(), await unsent()]).toEqual([[done("task-0"), done(boots.id)], "xx", []]);
  });

  test("outlasts a reading between the old tasks and the new", async () => {
    const { omi, walk, sync, mark, boxes, sent, anHourLater } = await account();
    await mark(path, "x");
    await sync();
    omi.actionItems = [];
    await anHourLater();
    const [boots] = reprocess(omi, walk);
    await anHourLater();
    expect([sent(), await boxes()]).toEqual([[done("task-0"), done(boots.id)], "xx"]);
  });

  test("does not close the new task again once the app has reopened it", async () => {
    const { omi, folder, walk, sync, mark, boxes, sent, anHourLater } = await account();
    await mark(path, "x");
    const editor = await folder.read(path);
    await sync();
    const [boots] = reprocess(omi, walk);
    await anHourLater();
    changeInApp(omi, boots, { completed: false });
    await anHourLater();
    await folder.write(path, editor);
    await anHourLater();
    expect([sent(), await boxes()]).toEqual([[done("task-0"), done(boots.id)], "  "]);
  });
});

// webdav-server keeps its dates in memory, so a file there cannot be made to look old.
describeServer(apache, "after a tick", () => {
  const account = accountsIn(useWorlds(apache));

  test("a note that is restored with its old date changes nothing in Omi", async () => {
    const { folder, sync, mark, restore, boxes, sent } = await account({ EXTRAS: "" });
    const backup = await folder.read("Walk.md");
    await mark("Walk.md", "x");
    await sync();
    await restore("Walk.md", backup);
    await sync();
    expect([sent(), await boxes()]).toEqual([[done("task-0")], "x"]);
  });
});

test("a note that is being edited is not written, and its tick and untick are sent", async () => {
  const { omi, walk, sync, edit, mark, sent, takeWrites } = await account({
    EXTRAS: "",
    EDIT_WAIT_SECONDS: "86400",
  });
  omi.change(walk, { overview: "By the river." });
  await edit("Walk.md", (text) => `${text}\nMine.\n`);
  for (const box of "x ") {
    await mark("Walk.md", box);
    takeWrites();
    await sync();
    expect(takeWrites()).toEqual([]);
  }
  expect(sent()).toEqual([done("task-0"), open("task-0")]);
});

test("where the page keeps an edited line beside its task's new words, the new line is the task", async () => {
  const { omi, boots, sync, edit, mark, sent, unsent, anHourLater } = await account();
  await edit("Tasks.md", (text) => text.replace(BOOTS, "$& (size 43)"));
  await sync();
  changeInApp(omi, boots, { description: "Order sandals" });
  await anHourLater();
  await mark("Tasks.md", "x", "Order sandals");
  await sync();
  expect([sent(), await unsent()]).toEqual([[done("task-0")], []]);
});

test("a new task with the words of one that is done and still listed stays open", async () => {
  const { omi, boots, sync, mark, sent, anHourLater } = await account();
  await mark("Walk.md", "x");
  await sync();
  omi.actionItems.push({ ...boots, id: "again", completed: false });
  await anHourLater();
  omi.actionItems.shift();
  await anHourLater();
  expect(sent()).toEqual([done("task-0")]);
});

test("an untick is sent although the answer to its tick was lost", async () => {
  const { omi, boots, sync, mark, boxes } = await account();
  omi.intercept = ({ method }) => (method === "PATCH" ? { status: 503 } : undefined);
  await mark("Walk.md", "x");
  await sync();
  omi.intercept = undefined;
  boots.completed = true;
  await mark("Walk.md", " ");
  await sync();
  expect([boots.completed, await boxes()]).toEqual([false, "  "]);
});

describe.each(sample(FILES))("a box in %s that is not sent is reported, until it is undone", (path) => {
  test.each(
    sample([
      { words: "Several tasks", more: ["Buy boots"], line: "[x] Buy boots" },
      { words: "too few of the task's words", line: "[x] Shoes and socks and laces" },
      { words: "neither a tick nor a blank", line: "[-] Buy boots" },
      { words: "TASK_SYNC=read", env: { TASK_SYNC: "read" }, line: "[x] Buy boots" },
      { words: "locked (402)", status: 402, line: "[x] Buy boots" },
      { words: "not reached Omi yet", status: 503, line: "[x] Buy boots" },
    ]),
  )("$words", async ({ words, more, env, status, line }) => {
    const { omi, folder, sync, edit, unsent, anHourLater } = await account(env, {}, more);
    omi.intercept = ({ method }) => (status && method === "PATCH" ? { status } : undefined);
    await edit(path, (text) => text.replace("[ ] Buy boots", line));
    await sync();
    await anHourLater();
    expect([await unsent(), await folder.read(path)]).toEqual([
      [because(path, words)],
      expect.stringContaining(line),
    ]);
    await edit(path, (text) => text.replace(line, "[ ] Buy boots"));
    await sync();
    expect(await unsent()).toEqual([]);
  });

  test("but a task of the person's own is not", async () => {
    const { sync, edit, sent, unsent } = await account();
    await edit(path, (text) =>
      text.replace("- [ ] Book", "- [x] Buy boots for Ben\n- [x] Water the plants\n$&"),
    );
    await sync();
    expect([sent(), await unsent()]).toEqual([[], []]);
  });
});

test("a tick is reported while its task is not in the Tasks tab, and sent once it is", async () => {
  const { omi, sync, edit, sent, unsent, anHourLater } = await account();
  const { id, created_at } = omi.add({ title: "Roof", action_items: ["Order slate"] });
  await sync();
  await edit("Roof.md", (text) => text.replace("[ ] Order slate", "[x] Order slate today"));
  await sync();
  expect(await unsent()).toEqual([because("Roof.md", "Tasks tab")]);
  omi.actionItems.push({
    id: "slate",
    description: "Order slate",
    completed: false,
    conversation_id: id,
    created_at,
  });
  await anHourLater();
  expect([sent(), await unsent()]).toEqual([[done("slate")], []]);
});

test("a tick in a note that is skipped is reported, and switching off ends the report", async () => {
  const { env, walk, sync, mark, unsent } = await account();
  env.SKIP = `source:${walk.source}`;
  await mark("Walk.md", "x");
  await sync();
  expect(await unsent()).toEqual([because("Walk.md", "skipped")]);
  env.TASK_SYNC = "off";
  await sync();
  expect(await unsent()).toEqual([]);
});

test.each(
  sample([
    { other: "", sends: [done("task-0")], reports: [] },
    { other: "\nA thought.\n", sends: [], reports: [because("Tasks.md", "older copy")] },
  ]),
)("with the state lost, a tick on a long page is sent only if it is certain: $other", async (row) => {
  const { stateFolder, sync, edit, sent, unsent } = await account({}, {}, ERRANDS);
  await edit("Tasks.md", (text) => tick(text, "Buy boots") + row.other);
  await rm(stateFolder, { recursive: true });
  await sync();
  expect([sent(), await unsent()]).toEqual([row.sends, row.reports]);
});

describe.each(sample(FILES))("TASK_TAG in %s", (path) => {
  test("stands before the date, and a tagged line is still its task wherever the tag is moved", async () => {
    const { omi, folder, boots, sync, edit, sent, anHourLater } = await account({ TASK_TAG: "#task" });
    changeInApp(omi, boots, { due_at: "2027-04-01T12:00:00Z" });
    await anHourLater();
    expect(await folder.read(path)).toMatch(
      /^- \[ \] Buy boots .*#task 📅 2027-04-01\n- \[ \] Book the hut .*#task$/m,
    );
    await edit(path, (text) => text.replace(/\[ \] (Buy boots.*) #task/, "[x] #task $1"));
    await sync();
    expect(sent()).toEqual([done("task-0")]);
  });

  test.each(sample([[[]], [ERRANDS]]))("set later, makes no tick new and no line edited", async (more) => {
    const { omi, env, folder, boots, sync, mark, sent, unsent, anHourLater } = await account({}, {}, more);
    await mark(path, "x");
    const editor = await folder.read(path);
    await sync();
    changeInApp(omi, boots, { completed: false });
    await anHourLater();
    env.TASK_TAG = "#task";
    await sync({ full: true });
    expect(holdsPersonsWords(await folder.read(path))).toBe(false);

    await folder.write(path, tick(editor, "Book the hut"));
    await sync();
    await anHourLater();
    expect([sent(), await unsent()]).toEqual([[done("task-0"), done("task-1")], []]);
    const lines = (await folder.read(path)).match(/^- \[.*/gm) ?? [];
    expect([lines.length, lines.filter((line) => !line.endsWith(" #task"))]).toEqual([2 + more.length, []]);
    expect((await folder.paths()).sort()).toEqual(["Tasks.md", "Walk.md"]);
  });
});

test("the ticks.json of the last release opens with its pending and held ticks", async () => {
  const { omi, stateFolder, boots, sync, mark, boxes, sent, unsent, anHourLater } = await account();
  omi.intercept = ({ method, path }) =>
    method === "PATCH" ? { status: path.endsWith("0") ? 503 : 402 } : undefined;
  await mark("Walk.md", "x", "B");
  await sync();
  const path = join(stateFolder, "ticks.json");
  const added = ["id", "wordings", "versions", "savedAt", "texts", "file", "refusal", "early"];
  const released = JSON.parse(await readFile(path, "utf8"), (key, value) =>
    added.includes(key) ? undefined : value,
  );
  await writeFile(path, JSON.stringify(released));
  Object.assign(omi, { intercept: undefined, requests: [] });

  changeInApp(omi, boots, { description: "Get shoes" });
  await anHourLater();
  expect([sent(), await boxes(), await unsent()]).toEqual([
    [done("task-0")],
    "x",
    [because("Walk.md", "refused")],
  ]);
});
