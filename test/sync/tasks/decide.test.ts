import { describe, expect, test } from "vitest";
import { listingHash } from "../../../src/note/render/conversation.ts";
import * as schemas from "../../../src/omi/schemas.ts";
import { boxesIn, toggled } from "../../../src/sync/tasks/boxes.ts";
import { boxChanges, judge } from "../../../src/sync/tasks/decide.ts";
import { wordsDigest } from "../../../src/sync/tasks/match.ts";
import { remember, withAppState, withStandalone } from "../../../src/sync/tasks/standalone.ts";

const task = (id: string, description: string, rest = "", completed = false) => ({
  ...{ id, description, completed },
  line: `${description} ${rest}`,
  wordings: [wordsDigest(description)],
});
const QUOTE = task("quote", "Send the quote to Dana", "📅 2026-03-12");
const NOTE = "## Action items\n\n- [ ] Send the quote to Dana 📅 2026-03-12\n- [ ] Send the quote to Marta\n";

/** The boxes that the person has set, once a file that we wrote is saved as each of the others in turn. */
function ticksAfter([written = "", ...saves]: string[], tasks = [QUOTE]) {
  let changes = boxChanges({ text: written, isOurs: true }, tasks, undefined);
  for (const text of saves) changes = boxChanges({ text }, tasks, { ...changes.file, tasks: "" });
  return Object.fromEntries(
    Array.from(changes.ticks, ([id, { completed, held }]) => [id, { completed, held }]),
  );
}
const ticks = (before: string, after: string, tasks = [QUOTE]) => ticksAfter([before, after], tasks);
const SEND = { completed: true, held: false };

describe("a ticked line is its task", () => {
  test.each([
    "- [X] Send the quote to Dana 📅 2026-03-12 ✅ 2026-03-11",
    "* \\[x\\] Send the quote to Dana ?? 2026-03-12\r",
    "1. [x] ~~Send the ==quote== to [[Dana Smith|Dana]]~~",
    "\t- [x] Send the [quote](https://example.com/q) to Dana 📅 2026-04-01",
    "- [x] Urgent: send the new quote to Dana (by post) #work",
    "- [x] Email the quote to her",
  ])("as %j", (line) => {
    expect(ticks(NOTE, NOTE.replace(/- \[ \] .*Dana.*/, line))).toEqual({ quote: SEND });
  });

  test("under another heading, behind an open fence, or beside a copy of it", () => {
    const ticked = NOTE.replace("[ ]", "[x]");
    const copy = "## Mine\n\n- [ ] Send the quote to Dana 📅 2026-03-12\n\n";
    for (const after of [ticked.replace("Action items", "To do"), `\`\`\`\n${ticked}`, copy + ticked])
      expect(ticks(NOTE, after)).toEqual({ quote: SEND });
  });

  test("however far it has drifted, step by step", () => {
    const reworded = NOTE.replace("Send the quote to Dana", "Email the quote to her");
    const after = `- [ ] Mine\n${reworded.replace("[ ]", "[x]")}`;
    expect(ticksAfter([NOTE, reworded, after])).toEqual({ quote: SEND });
  });

  test("among tasks of one text, by its link", () => {
    const tasks = [task("a", "Follow up", "[Call](A.md)"), task("b", "Follow up", "[Call](B.md)")];
    const page = "- [ ] Follow up [Call](A.md)\n- [ ] Follow up [Call](B.md)\n";
    expect(ticks(page, page.replace(/\[ \](?=.*B)/, "[x]"), tasks)).toEqual({ b: SEND });
  });
});

describe("an item is read whole", () => {
  const fileOf = (...items: string[]) => `## Action items\n\n${items.map((item) => `- ${item}\n`).join("")}`;

  test.each(["\n  ", "\r\n    "])("when it is wrapped with %j", (wrap) => {
    const wrapped = fileOf(
      `[x] Send${wrap}the quote to Dana 📅${wrap}2026-03-12`,
      "[ ] Send the quote to Marta",
    );
    expect(ticks(NOTE, wrapped)).toEqual({ quote: SEND });
  });

  test("or by its first line, when a remark stands below it", () => {
    const before = fileOf("[ ] Email her");
    const renamed = { ...QUOTE, line: "Email her" };
    expect(ticks(before, fileOf("[x] Email her\n  after lunch"), [renamed])).toEqual({ quote: SEND });
  });

  test.each([
    ["\n  🔁 every week", "\n  ✅ 2027-03-11"],
    [" [repeat:: every week]", "  [completion:: 2027-03-11]"],
  ])("with the fields %j and %j", (repeat, doneDate) => {
    const item = QUOTE.description + repeat;
    const after = fileOf(`[ ] ${item}`, `[x] ${item}${doneDate}`);
    expect(ticksAfter([NOTE, fileOf(`[ ] ${item}`), after])).toEqual({ quote: SEND });
    expect(toggled(after, boxesIn(after).slice(1))).toBe(fileOf(`[ ] ${item}`, `[ ] ${item}`));
  });
});

describe("nothing is sent", () => {
  test.each([
    ["for a like line that is another task", "- [x] Send the quote to Marta\n"],
    ["for another task in its place", "- [x] Buy milk\n- [ ] Send the quote to Marta\n"],
    [
      "for two lines that could each be it",
      "- [x] Send the quote to Dana now\n- [ ] Send the quote to Dana again\n",
    ],
    ["for a cancelled task", NOTE.replace("[ ]", "[-]")],
    ["for a line in a block of code", "```\n- [x] Send the quote to Dana\n```\n"],
  ])("%s", (_, after) => {
    expect(ticks(NOTE, after)).toEqual({});
  });

  test("for one of two equal tasks", () => {
    const twice = "- [ ] Call\n- [ ] Call\n";
    const ticked = twice.replace("[ ]", "[x]");
    expect(ticks(twice, ticked, [task("a", "Call"), task("b", "Call")])).toEqual({});
    expect(ticks(twice, ticked, [task("a", "Call")])).toEqual({});
  });

  test("for a new task that takes over the line of a done one", () => {
    const text = "- [x] Water\n";
    const { file } = boxChanges({ text, isOurs: true }, [task("old", "Water", "", true)], undefined);
    const changes = boxChanges({ text }, [task("new", "Water")], { ...file, tasks: "" });
    expect([[...changes.ticks], changes.file.boxes]).toMatchObject([[], [{ task: "new", done: true }]]);
  });
});

test.each([
  ["differs from the save before it", { done: true, previous: false }, "set"],
  [
    "is back as it was written, in the next save",
    { done: false, previous: true, inVersion: [true, false] },
    "set",
  ],
  ["is as in the save before it", { done: true, previous: true }, "unchanged"],
  ["differs from its version for the first time", { done: true, inVersion: [false] }, "set"],
  ["differs from its version as it did once before", { done: true, inVersion: [true, false] }, "unchanged"],
  ["is as in its version", { done: false, inOmi: true, inVersion: [false] }, "unchanged"],
  ["is not remembered, and differs from _written", { done: true, written: () => false }, "set"],
  ["is not remembered, and is as in _written", { done: true, written: () => true }, "unchanged"],
  ["is ticked in a file that cannot tell by whom", { done: true }, "uncertain"],
  ["is open in such a file", { done: false, inOmi: true }, "unchanged"],
  ["may have been sent long ago", { done: true, written: () => false, mayBeSettled: true }, "uncertain"],
])("a box that %s", (_, evidence, verdict) => {
  const nothing = { inOmi: false, inVersion: [], written: () => undefined, mayBeSettled: false };
  expect(judge({ ...nothing, ...evidence })).toBe(verdict);
});

test("opening a box takes its done date, and no other line's", () => {
  const file = "- [x] One ✅ 2027-03-11 ^a\r\n- [x] Two? 2027-03-11\r\n- [x] Three ✅ 2027-03-11";
  expect(toggled(file, boxesIn(file).slice(0, 2))).toBe(
    "- [ ] One ^a\r\n- [ ] Two? 2027-03-11\r\n- [x] Three ✅ 2027-03-11",
  );
});

test("setting a box changes nothing else", () => {
  const file = "🙂\r\n* \\[ \\] One\r\n> - [X] Two";
  expect(toggled(file, boxesIn(file))).toBe("🙂\r\n* \\[x\\] One\r\n> - [ ] Two");
});

describe("embedded tasks", () => {
  const MAY = "2026-05-01T00:00:00Z";
  const standalone = (rows: object[]) =>
    rows.map((row, id) =>
      schemas.actionItem.parse({ id, description: "Call", conversation_id: "c", ...row }),
    );
  const talk = (rows: object[]) =>
    schemas.conversation.parse({
      ...{ id: "c", created_at: MAY },
      structured: { action_items: rows.map((row) => ({ description: "Call", ...row })) },
    });
  const states = ({ structured }: schemas.Conversation) =>
    structured.action_items.map((item) => item.completed);
  const done = { completed: true };

  test.each([
    [
      "follow their standalone task",
      [{ description: "CALL" }, { description: "Write" }],
      [done],
      [true, false],
    ],
    ["of one text are paired by date", [{}, { due_at: MAY }], [{ ...done, due_at: MAY }], [false, true]],
    ["of one text are paired in order", [{}, {}], [done, {}], [true, false]],
    ["follow standalone tasks that agree", [{}], [done, done], [true]],
    [
      "follow a reworded one by its date",
      [{}, { description: "Write", due_at: MAY }],
      [{ description: "Post", due_at: MAY, ...done }],
      [false, true],
    ],
    [
      "follow a reworded one by its creation time",
      [{ created_at: "2026-05-02T00:00:00Z" }],
      [{ description: "Post", created_at: "2026-05-02T00:00:00Z", ...done }],
      [true],
    ],
    ["stay where those disagree", [{}], [done, {}], [false]],
    ["stay where one standalone task could be either's", [{}, {}], [done], [false, false]],
  ])("%s", (_, embedded, listed, expected) => {
    expect(states(withAppState(talk(embedded), standalone(listed)))).toEqual(expected);
  });

  test("that agree with their standalone tasks hash as before", () => {
    const rows = [{ due_at: MAY }, { description: "Write", ...done }];
    expect(JSON.stringify(withAppState(talk(rows), standalone(rows)))).toBe(JSON.stringify(talk(rows)));
  });

  test("hash alike with and without a creation time", () => {
    expect(listingHash(talk([{ created_at: MAY }]))).toBe(listingHash(talk([{}])));
  });

  test("stay done when the task is cleared away in the app, until the note goes", () => {
    const earlier = remember(standalone([done]), new Map(), () => true);
    expect(states(withStandalone(talk([{}]), remember([], earlier, () => true).get("c")))).toEqual([true]);
    expect(remember([], earlier, () => false).size).toBe(0);
  });
});
