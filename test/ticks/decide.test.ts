import { describe, expect, test } from "vitest";
import * as schemas from "../../src/omi/schemas.ts";
import { boxesIn, toggled } from "../../src/ticks/boxes.ts";
import { look, type Origin } from "../../src/ticks/decide.ts";
import { twinsOf, withTrueTasks, withTwins } from "../../src/ticks/twins.ts";

const task = (id: string, description: string, rest = "", completed = false) => ({
  ...{ id, description, completed },
  line: `${description} ${rest}`,
});
const QUOTE = task("quote", "Send the quote to Dana", "📅 2026-03-12");
const NOTE = "## Action items\n\n- [ ] Send the quote to Dana 📅 2026-03-12\n- [ ] Send the quote to Marta\n";

/** The wishes, once a file that we wrote as `before` is found as `after`. */
function wishes(before: string | undefined, after: string, tasks = [QUOTE], origin: Origin = "found") {
  const seen = before === undefined ? undefined : look(before, "written", tasks, undefined).seen;
  return Object.fromEntries(look(after, origin, tasks, seen).wishes);
}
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
    expect(wishes(NOTE, NOTE.replace(/- \[ \] .*Dana.*/, line))).toEqual({ quote: SEND });
  });

  test("under another heading, behind an open fence, or beside a copy of it", () => {
    const ticked = NOTE.replace("[ ]", "[x]");
    const copy = "## Mine\n\n- [ ] Send the quote to Dana 📅 2026-03-12\n\n";
    for (const after of [ticked.replace("Action items", "To do"), `\`\`\`\n${ticked}`, copy + ticked])
      expect(wishes(NOTE, after)).toEqual({ quote: SEND });
  });

  test("however far it has drifted, step by step", () => {
    const reworded = NOTE.replace("Send the quote to Dana", "Email the quote to her");
    const { seen } = look(reworded, "found", [QUOTE], look(NOTE, "written", [QUOTE], undefined).seen);
    const after = `- [ ] Mine\n${reworded.replace("[ ]", "[x]")}`;
    expect([...look(after, "found", [QUOTE], seen).wishes]).toEqual([["quote", SEND]]);
  });

  test("among tasks of one text, by its link", () => {
    const tasks = [task("a", "Follow up", "[Call](A.md)"), task("b", "Follow up", "[Call](B.md)")];
    const page = "- [ ] Follow up [Call](A.md)\n- [ ] Follow up [Call](B.md)\n";
    expect(wishes(page, page.replace(/\[ \](?=.*B)/, "[x]"), tasks)).toEqual({ b: SEND });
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
    expect(wishes(NOTE, after)).toEqual({});
  });

  test("for one of two equal tasks", () => {
    const twice = "- [ ] Call\n- [ ] Call\n";
    const ticked = twice.replace("[ ]", "[x]");
    expect(wishes(twice, ticked, [task("a", "Call"), task("b", "Call")])).toEqual({});
    expect(wishes(twice, ticked, [task("a", "Call")])).toEqual({});
  });

  test("for a new task that takes over the line of a done one", () => {
    const { seen } = look("- [x] Water\n", "written", [task("old", "Water", "", true)], undefined);
    const { wishes, differing } = look("- [x] Water\n", "found", [task("new", "Water")], seen);
    expect([[...wishes], [...differing.keys()]]).toEqual([[], ["new"]]);
  });
});

test.each([
  // The box was, and is; Omi has; the file was
  [" ", "x", false, "found", { a: SEND }],
  ["x", " ", true, "found", { a: { completed: false, held: false } }],
  [" ", " ", true, "found", {}],
  ["x", "x", false, "found", {}],
  ["x", " ", false, "found", { a: undefined }],
  [undefined, "x", false, "found", { a: SEND }],
  [undefined, " ", true, "found", {}],
  ["x", " ", true, "went back", {}],
  [" ", "x", false, "went back", { a: { completed: true, held: true } }],
] as const)("a box that was %j and is %j, with Omi at %s, %s", (was, is, inOmi, origin, expected) => {
  const tasks = [task("a", "Call", "", inOmi)];
  expect(wishes(was && `- [${was}] Call`, `- [${is}] Call`, tasks, origin)).toStrictEqual(expected);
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
  const ticks = ({ structured }: schemas.Conversation) =>
    structured.action_items.map((item) => item.completed);
  const done = { completed: true };

  test.each([
    ["follow their twin", [{ description: "CALL" }, { description: "Write" }], [done], [true, false]],
    ["of one text are paired by date", [{}, { due_at: MAY }], [{ ...done, due_at: MAY }], [false, true]],
    ["of one text are paired in order", [{}, {}], [done, {}], [true, false]],
    ["follow twins that agree", [{}], [done, done], [true]],
    ["stay where twins disagree", [{}], [done, {}], [false]],
    ["stay where one twin could be either's", [{}, {}], [done], [false, false]],
  ])("%s", (_, embedded, twins, expected) => {
    expect(ticks(withTrueTasks(talk(embedded), standalone(twins)))).toEqual(expected);
  });

  test("that agree with their twins hash as before", () => {
    const rows = [{ due_at: MAY }, { description: "Write", ...done }];
    expect(JSON.stringify(withTrueTasks(talk(rows), standalone(rows)))).toBe(JSON.stringify(talk(rows)));
  });

  test("stay done when the twin is cleared away, until the note goes", () => {
    const earlier = twinsOf(standalone([done]), new Map(), () => true);
    expect(ticks(withTwins(talk([{}]), twinsOf([], earlier, () => true).get("c")))).toEqual([true]);
    expect(twinsOf([], earlier, () => false).size).toBe(0);
  });
});
