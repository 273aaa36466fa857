import { describe, expect, test } from "vitest";
import type { Draft, Item } from "../../src/note/draft.ts";
import { holdsPersonsWords } from "../../src/note/edits.ts";
import { mergeNote } from "../../src/note/merge/merge.ts";
import { printDraft } from "../../src/note/render/print.ts";
import { EDITORS } from "../support/editors.ts";
import { LivedIn } from "../support/lived-in.ts";
import { bodyOf, draftOf, frontMatterOf, NOW, noteOf } from "../support/notes.ts";

const said = (...segments: (string | object)[]) => draftOf({ segments });
const by = (speaker_name: string, text: string) => ({ text, speaker_name, speaker_id: 0 });
const tasks = (...items: (string | object)[]) =>
  draftOf({ action_items: items.map((item) => (typeof item === "string" ? { description: item } : item)) });
const summary = (overview: string) => draftOf({ overview });

describe("where both changed the same words", () => {
  test("a turn stays the person's, and Omi's line alone is copied", () => {
    const note = new LivedIn(said("The train to leads.", "My code is 4711.", "Bye."));
    note.edit("leads", "Leeds").edit(/.*4711.*\n\n/, "");
    note.take(said("The train to Leith.", "My code is 4711.", "Bye."));
    expect(note.under("Transcript")).toEqual(["**Speaker 0:** The train to Leeds.", "**Speaker 0:** Bye."]);
    expect(note.copies).toEqual([expect.stringMatching(/:\n\n\*\*Speaker 0:\*\* The train to Leith\.\n$/)]);

    note.take(said(by("Dana", "The train to Leith."), "My code is 4711.", "Bye."));
    expect(note.under("Transcript")[0]).toBe("**Dana:** The train to Leeds.");
    expect(note.copies).toHaveLength(1);
  });

  test("the copy of a speaker's name lacks the words that were blanked out", () => {
    const note = new LivedIn(said("My code is 4711.")).edit("Speaker 0", "Me").edit("4711", "…");
    note.take(said(by("Dana", "My code is 4711.")));
    expect(note.under("Transcript")).toEqual(["**Me:** My code is …."]);
    expect(note.copies).toEqual([expect.stringMatching(/\n\*\*Dana:\*\* …\n$/)]);
  });

  test("a guess at a name gives way with no copy", () => {
    const note = new LivedIn(said("Hi.")).edit("Speaker 0", "Ruth");
    note.take(said(by("Speaker 0 (Dana?)", "Hi."))).take(said("Hi."));
    expect([note.under("Transcript"), note.copies]).toEqual([["**Ruth:** Hi."], []]);
  });

  test("a summary has both lines, and Omi's goes on changing", () => {
    const note = new LivedIn(summary("- Dana quoted.\n- Oak.")).edit("Dana", "[[Dana]]");
    note.take(summary("- Dana asked 900.\n- Oak.")).take(summary("- Dana asked 950.\n- Oak."));
    expect(note.under("Summary")).toEqual(["- [[Dana]] quoted.", "- Dana asked 950.", "- Oak."]);
    expect(note.copies).toEqual([]);
  });

  test("an event's day stays the person's link, and Omi's new day is copied", () => {
    const on = (day: string) => draftOf({ events: [{ title: "Fitting", start: `${day}T12:00:00Z` }] });
    const note = new LivedIn(on("2026-03-12"))
      .edit("- 2026-03-12", "- [[2026-03-12]]")
      .take(on("2026-03-13"));
    expect(note.under("Events")).toEqual(["- [[2026-03-12]] 12:00 Fitting"]);
    expect(note.copies).toEqual([expect.stringContaining("- 2026-03-13 12:00 Fitting")]);
  });

  test("a task stays the person's, and still takes its tick", () => {
    const note = new LivedIn(tasks("Call Bob about it")).edit("Bob", "[[Bob]]");
    note.take(tasks({ description: "Call Rob about it", completed: true }));
    expect(note.under("Action items")).toEqual(["- [x] Call [[Bob]] about it"]);
    expect(note.copies).toEqual([expect.stringContaining("- [x] Call Rob about it")]);
  });
});

describe("what the person took out stays out when Omi", () => {
  const TURNS = ["Hello there.", "My code is 4711. Keep it safe.", "I will."];

  test.for<[string, string[]]>([
    ["corrects it", ["Hello there.", "My code is 4712, keep it safe.", "I will."]],
    [
      "corrects it and adds a turn before it",
      ["Hello there.", "Listen.", "My code was 4711. Keep it safe.", "I will."],
    ],
    ["splits it", ["Hello there.", "My code is 4711.", "Keep it safe.", "I will."]],
    ["joins it to the turn before", ["Hello there. My code is 4711. Keep it safe.", "I will."]],
    ["joins it to the turn after", ["Hello there.", "My code is 4711. Keep it safe. I will."]],
    ["moves it", ["I will.", "Hello there.", "My code is 4711. Keep it safe."]],
    ["transcribes everything anew", ["Hi there", "Oh", "my code is 4711 keep it safe", "I shall"]],
  ])("%s", ([, turns]) => {
    const note = new LivedIn(said(...TURNS)).edit(/.*4711.*\n\n/, "").take(said(...turns));
    note.take(said(...turns.map((text) => by("Dana", text)), "The end."));
    expect(note.body).not.toMatch(/471|safe/);
    expect(note.body).toMatch(/Dana:.* there.*The end/s);
    expect(note.body).toMatch(/Dana:\*\* I (will|shall)/);
    expect(note.copies).toEqual([]);
  });

  test("lengthens a turn with a blanked word in it", () => {
    const note = new LivedIn(said("My code is 4711.")).edit("4711.", "XXXX. ^code");
    note.take(said("Well. My code is 4711. Keep it safe."));
    expect(note.under("Transcript")).toEqual(["**Speaker 0:** Well. My code is XXXX. Keep it safe. ^code"]);
    expect(note.copies).toEqual([]);
  });

  test("rewrites the whole summary", () => {
    const note = new LivedIn(summary("- Oak costs more\n- Sam has debts at the bank\n- It takes a day"));
    note.edit(/- Sam.*\n/, "").take(summary("Intro.\n\n- Sam still has debts at his bank\n- Ash is cheap"));
    expect(note.under("Summary")).toEqual(["Intro.", "- Ash is cheap"]);
  });

  test("rewords a task, though another task in its place arrives", () => {
    const without = () => new LivedIn(tasks("Pay Sam back", "Measure")).edit(/.*Pay Sam.*\n/, "");
    expect(without().take(tasks("Pay Sam back soon", "Measure")).under("Action items")).toEqual([
      "- [ ] Measure",
    ]);
    expect(without().take(tasks("Order tiles", "Measure")).body).toContain("Order tiles");
  });

  test("drops a section or a key, and then has it again", () => {
    const full = draftOf({ action_items: [{ description: "Pay" }], folder_name: "Debts" });
    const note = new LivedIn(full).edit(/## Action items.*?(?=## )/s, "").edit("folder: Debts\n", "");
    expect(note.take(draftOf()).take(full).text).not.toMatch(/Pay|Debts|## Action/);
  });

  test("sends no transcript for a while", () => {
    const note = new LivedIn(said(...TURNS))
      .edit("4711", "XXXX")
      .take(draftOf({ transcript_segments: null }));
    note.take(said(...TURNS.map((text) => by("Dana", text))));
    expect([note.under("Transcript")[1], note.copies]).toEqual([
      "**Dana:** My code is XXXX. Keep it safe.",
      [],
    ]);
  });

  test.for([0, 3, 6])(
    "gives only two turns from number %i on for a while, and then all, with a name",
    (from) => {
      const turns = [..."abcdefgh"].map(
        (letter) => `So ${[5, 4, 3, 2].map((times) => letter.repeat(times)).join(" ")} it is.`,
      );
      const edit = (text: string) => text.replace(/.*ccccc.*\n\n/, "").replace("fffff", "XXXXX");
      const named = said(...turns.map((text) => by("Dana", text)));
      const note = new LivedIn(said(...turns)).save(edit).take(said(...turns.slice(from, from + 2)));
      note.take(said(...turns.slice(from, from + 2), "Bye."));
      expect(note.take(named).text).toBe(edit(printDraft(named, NOW)));
    },
  );

  test("gives no tasks for a while", () => {
    const all = tasks("Pay Sam back", "Measure the wall", "Call Bob");
    const note = new LivedIn(all).edit(/.*Pay Sam.*\n/, "").take(tasks());
    expect(note.take(all).under("Action items")).toEqual(["- [ ] Measure the wall", "- [ ] Call Bob"]);
  });

  test("describes an event that was deleted", () => {
    const events = [{ title: "Clinic" }, { title: "Fitting" }];
    const note = new LivedIn(draftOf({ events })).edit("- Clinic\n", "");
    note.take(draftOf({ events: events.map((event) => ({ ...event, description: `At ${event.title}.` })) }));
    expect(note.under("Events")).toEqual(["- Fitting", "  - At Fitting."]);
  });
});

test("a box that both sides have ticked follows Omi afterwards", () => {
  const note = new LivedIn(tasks("Call Bob")).edit("[ ] Call Bob", "[x] Ring Bob");
  note.take(tasks({ description: "Call Bob", completed: true })).take(tasks("Call Bob"));
  expect(note.under("Action items")).toEqual(["- [ ] Ring Bob"]);
});

test("a new due date goes before a block id, and not beside a date of the person's", () => {
  const due = (description: string) => ({ description, due_at: "2026-03-12T12:00:00Z" });
  const note = new LivedIn(tasks("Call", "Pay")).edit("] Call", "$& ^id").edit("] Pay", "$& 📅 2026-05-05");
  expect(note.take(tasks(due("Call"), due("Pay"))).under("Action items")).toEqual([
    "- [ ] Call 📅 2026-03-12 ^id",
    "- [ ] Pay 📅 2026-05-05",
  ]);
});

test("a new task joins its list, above a closing thought, and a new turn stays out of a code block", () => {
  const draft = (more: string[]) =>
    draftOf({
      action_items: ["Call", ...more].map((description) => ({ description })),
      segments: ["Hi.", ...more],
    });
  const note = new LivedIn(draft([])).edit("] Call\n", "$&  - soon\n\nAll by May.\n");
  note.edit(/$/, "\n```\n# code\n```\n\n### Mine\n").take(draft(["Pay"]));
  expect(note.body).toContain("- [ ] Call\n  - soon\n- [ ] Pay\n\nAll by May.\n");
  expect(note.body).toContain("```\n# code\n```\n\n**Speaker 1:** Pay\n\n### Mine\n");
});

test.for<[string, string, string]>([
  ["wraps", "quoted for the", "quoted\nfor the"],
  ["joins", "worktop.\nOak", "worktop. Oak"],
])("an editor that %s lines has made no edit", ([, from, to]) => {
  const note = new LivedIn(summary("Dana quoted for the worktop.\nOak costs more.")).edit(from, to);
  expect(note.take(summary("She asked 900.\nAsh is cheap.")).text).toBe(
    noteOf({ overview: "She asked 900.\nAsh is cheap." }),
  );
});

test.for(Object.keys(EDITORS))("a note saved by %s takes Omi's changes as a new one would", (editor) => {
  const fields = (word: string) => ({
    overview: `Costs _much_ ${word} – 900 €.\n\n- one\n\n- two ${word}`,
    segments: [`Ask #Zoë about 100%% of ${word} [laughs]`, "It’s 2*3."],
    action_items: [{ description: `Fix a_b * ${word}`, due_at: "2026-03-12T12:00:00Z" }],
  });
  const note = new LivedIn(draftOf(fields("more"))).save(EDITORS[editor]).take(draftOf(fields("less")));
  expect([note.text.includes("more"), note.copies]).toEqual([false, []]);
  expect(holdsPersonsWords(note.text)).toBe(false);
});

describe("the front matter", () => {
  test("names the draft's hash even when no line of the note changes", () => {
    const merge = mergeNote(noteOf(), { ...draftOf(), hash: "0123456789abcdef" }, NOW);
    expect(merge).toMatchObject({
      kind: "merged",
      text: noteOf().replace(draftOf().hash, "0123456789abcdef"),
    });
  });

  test("that is broken goes to a copy, and the body and the sound keys still merge", () => {
    const note = new LivedIn(said("My code is 4711."))
      .edit("4711", "XXXX")
      .edit("date:", "mine: 1\n[oops\ndate:");
    const old = note.text;
    note.take(said(by("Dana", "My code is 4711.")));
    expect(note.under("Transcript")).toEqual(["**Dana:** My code is XXXX."]);
    expect([frontMatterOf(note.text).mine, note.copies]).toEqual([1, [old]]);
  });

  test("that an editor mangled keeps the person's keys, and their text under it", () => {
    const note = new LivedIn(draftOf()).edit(
      /^---\n(.*?\n)---\n/s,
      "---\n\n## mood: good\n$1\nNote: ask Tom.\n",
    );
    note.take(summary("New."));
    expect(frontMatterOf(note.text)).toMatchObject({ mood: "good", title: "Kitchen quote" });
    expect([note.body, note.copies]).toEqual([
      `\nNote: ask Tom.\n${bodyOf(noteOf({ overview: "New." }))}`,
      [],
    ]);
  });

  test("under a line of the person's comes back to the top", () => {
    const note = new LivedIn(draftOf()).edit(/^/, "Read me.\n").take(summary("New."));
    expect(note.text).toBe(noteOf({ overview: "New." }).replace("\n## Summary", "Read me.\n\n## Summary"));
  });

  test.for(["", "---\ntitle: Kitchen quote\nda", "## Summary\n\nA file of my own.\n"])(
    "with nothing of the note under it (%j) is no sign that all was removed",
    (text) => {
      const note = new LivedIn(draftOf()).save(() => text).take(draftOf());
      expect([note.text, note.copies]).toEqual([noteOf(), [text]]);
    },
  );
});

describe("tags", () => {
  const tagged = (...tags: string[]) => draftOf({}, { tags });
  const tagsOf = (note: LivedIn) => frontMatterOf(note.text).tags;

  test.for(["tags: [mine, Omi]", "tags: mine, Omi", "tags: mine Omi", "tags:\n  - mine\n  - Omi"])(
    "ours come and go beside %j",
    (typed) => {
      const note = new LivedIn(tagged()).edit("date:", `${typed}\ndate:`);
      expect(tagsOf(note.take(tagged("omi", "a")))).toEqual(["mine", "Omi", "a"]);
      expect(tagsOf(note.take(tagged("omi", "b")))).toEqual(["mine", "Omi", "b"]);
      expect(tagsOf(note.take(tagged()))).toEqual(["mine", "Omi"]);
    },
  );

  test.for([true, false])("one of ours that was removed stays out, with the state: %s", (withState) => {
    const note = new LivedIn(tagged("omi", "a")).edit("  - omi\n", "  - mine\n");
    for (const tag of ["b", "c"]) {
      if (!withState) note.loseState();
      expect(tagsOf(note.take(tagged("omi", tag)))).toEqual(["mine", tag]);
    }
  });

  test("ours alone are not the person's words, and leave no trace", () => {
    const note = new LivedIn(tagged()).take(tagged("omi"));
    expect([note.text, holdsPersonsWords(note.text)]).toEqual([printDraft(tagged("omi"), NOW), false]);
    expect(holdsPersonsWords(note.text.replace("- omi", "- omi\n  - mine"))).toBe(true);
    expect(note.take(tagged()).text).toBe(noteOf());
  });
});

describe("a page", () => {
  const page = (lists: Record<string, Item[]>): Draft => ({
    identity: { key: "_omi_page", value: "memories" },
    hash: String(JSON.stringify(lists).length),
    keys: new Map([["title", "Memories"]]),
    sections: Object.entries(lists).map(([heading, items]) => ({ heading, items })),
    unknown: [],
  });
  const memory = (text: string) => ({ pieces: [text, "(2026-03-01)", ""] });
  const many = Array.from({ length: 2000 }, (_, n) => memory(`Likes thing ${n}`));

  test("of 2,000 memories has a short front matter, and merges by line", () => {
    const note = new LivedIn(page({ Core: many }));
    expect([note.text.length - note.body.length < 300, holdsPersonsWords(note.text)]).toEqual([true, false]);
    const edit = (text: string) =>
      text.replace("thing 7 ", "==thing== 7 ").replace(/- Likes thing 9 .*\n/, "");
    const later = page({ Core: [memory("Has a cat"), ...many.slice(0, -1)] });
    expect(note.save(edit).take(later).text).toBe(edit(printDraft(later, NOW)));
    expect(holdsPersonsWords(note.text)).toBe(true);
  });

  test("as it was released, with each item in `_written`, merges without the state and loses that", () => {
    const asReleased = printDraft(
      { ...page({ Core: many }), identity: { key: "_omi_id", value: "memories" } },
      NOW,
    );
    const note = new LivedIn(page({ Core: many }))
      .save(() => asReleased.replace("_omi_id", "_omi_page"))
      .loseState();
    const before = note.edit("thing 7 ", "thing 7, a lot ").text;
    expect(note.take(page({ Core: many })).text).toBe(before);

    const later = page({ Core: many.slice(1) });
    expect(note.loseState().take(later).text).toBe(
      printDraft(later, NOW).replace("thing 7 ", "thing 7, a lot "),
    );
  });

  test("a line that Omi files elsewhere takes the person's words along, or stays out", () => {
    const [cat, debt, tea] = ["Has a cat", "Is in debt", "Likes tea"].map(memory);
    const note = new LivedIn(page({ Core: [cat, debt], Work: [tea] }));
    note.edit(/cat.*\n.*\n/, "cat (2026-03-01)\n  - Tom\n").take(page({ Work: [debt, tea, cat] }));
    expect(note.body).toBe("\n## Work\n\n- Likes tea (2026-03-01)\n- Has a cat (2026-03-01)\n  - Tom\n");
  });

  test("a task that was cleared from it is no bar to the same task next week", () => {
    const list = (...names: string[]) =>
      page({ Tasks: names.map((name) => ({ checked: false, pieces: [name] })) });
    const note = new LivedIn(list("Buy milk", "Call")).edit(/.*milk\n/, "").take(list("Call"));
    expect(note.take(list("Buy milk", "Call")).under("Tasks")).toEqual(["- [ ] Buy milk", "- [ ] Call"]);
  });

  test("a task that is done moves down once, and not its namesake", () => {
    const task = (link: string, checked = false) => ({
      checked,
      pieces: ["Call Bob", `[${link}](${link}.md)`, ""],
    });
    const note = new LivedIn(page({ Tasks: [task("a"), task("b"), task("c")] })).edit(
      "[ ] Call Bob",
      "[x] Ring Bob",
    );
    expect(note.take(page({ Tasks: [task("b"), task("c"), task("a", true)] })).under("Tasks")).toEqual([
      "- [ ] Call Bob [b](b.md)",
      "- [ ] Call Bob [c](c.md)",
      "- [x] Ring Bob [a](a.md)",
    ]);
  });
});
