import { describe, expect, test } from "vitest";
import { holdsPersonsWords } from "../../src/note/edits.ts";
import { addExportedSections } from "../../src/note/merge/add-sections.ts";
import { draftNote } from "../../src/note/render/conversation.ts";
import { printDraft } from "../../src/note/render/print.ts";
import { NOTE_KEYS, NOTE_SECTIONS } from "../../src/note/render/style.ts";
import { LivedIn } from "../support/lived-in.ts";
import { bodyOf, conversationOf, draftOf, frontMatterOf, NOW, noteOf } from "../support/notes.ts";

const headings = (note: string) => note.match(/^#+ .*/gm);
const TASK = { description: "Call Bob", due_at: "2026-03-12T12:00:00Z" };

describe("NOTE_SECTIONS", () => {
  const only = (...noteSections: string[]) => ({ noteSections });

  test("gives a new note those sections, in that order", () => {
    const note = noteOf({ action_items: [TASK] }, only("title", "action_items", "summary"));
    expect(headings(note)).toEqual(["# Kitchen quote", "## Action items", "## Summary"]);
    expect(holdsPersonsWords(note)).toBe(false);
  });

  test.for([true, false])(
    "leaves a note's own sections in their places, and current, with the state: %s",
    (withState) => {
      const note = new LivedIn(draftOf());
      if (!withState) note.loseState();
      const later = { overview: "New.", segments: ["Other."] };
      expect(note.take(draftOf({ ...later, action_items: [TASK] }, only("events", "summary"))).body).toBe(
        bodyOf(noteOf(later)),
      );
    },
  );

  test("brings a section that is chosen later, and a title follows Omi even once it is left out", () => {
    const note = new LivedIn(draftOf({}, only("summary"))).take(
      draftOf({}, only("title", "summary", "transcript")),
    );
    expect(note.text).toBe(noteOf({}, only("title", "summary", "transcript")));
    note.edit("# Kitchen quote\n", "$&\nMine.\n").take(draftOf({ title: "Roof #" }));
    expect(note.body).toMatch(/^\n# Roof \\#\n\nMine\.\n\n## Summary/);
  });

  test("adds no title to a note that has one of the person's", () => {
    const note = new LivedIn(draftOf()).edit("## Summary", "# Mine\n\n$&");
    expect(headings(note.take(draftOf({}, only("title", "summary"))).text)).toEqual([
      "# Mine",
      "## Summary",
      "## Transcript",
    ]);
  });
});

test("NOTE_KEYS takes out the untouched keys that it does not name", () => {
  const note = new LivedIn(
    draftOf({ folder_name: "House", segments: [{ text: "Hi.", speaker_name: "Dana" }] }),
  );
  note.edit("category: home", "category: mine\nmood: good");
  note.take(draftOf({ folder_name: "House", segments: [] }, { noteKeys: ["date"] }));
  expect(Object.keys(frontMatterOf(note.text)).filter((key) => !key.startsWith("_"))).toEqual([
    "date",
    "category",
    "mood",
  ]);
});

test("a note for which the settings leave no part is sound, and takes one that comes later", () => {
  const style = { noteKeys: [], noteSections: ["events"] };
  const note = new LivedIn(draftOf({}, style)).loseState();
  expect(holdsPersonsWords(note.text)).toBe(false);
  note.take(draftOf({ events: [{ title: "Fitting" }] }, style));
  expect([note.text, note.copies]).toEqual([noteOf({ events: [{ title: "Fitting" }] }, style), []]);
});

test("the names that the settings take are those of a note's parts", () => {
  const times = { started_at: "2026-03-02T10:00:00Z", finished_at: "2026-03-02T10:30:00Z" };
  const place = { geolocation: { address: "Leeds" }, folder_name: "House", source: "omi", language: "en" };
  const parts = {
    action_items: [TASK],
    events: [{ title: "E" }],
    segments: [{ text: "Hi.", speaker_name: "Dana" }],
  };
  const style = { timeZone: "UTC", transcriptTimes: false, tags: ["omi"], noteSections: NOTE_SECTIONS };
  const draft = draftNote({ ...conversationOf({ ...times, ...place, ...parts }), appResults: "A." }, style);
  expect([[...draft.keys.keys()], draft.sections.length, draft.leftOut]).toEqual([
    NOTE_KEYS,
    NOTE_SECTIONS.length,
    [],
  ]);
});

describe("TASK_TAG", () => {
  const tasks = (taskTag?: string, task = TASK) =>
    draftOf({ action_items: [task, { description: "Pay" }] }, { taskTag });

  test.for([true, false])("comes, changes and goes as no edit, with the state: %s", (withState) => {
    const note = new LivedIn(tasks());
    for (const tag of ["#task", "#todo", undefined]) {
      if (!withState) note.loseState();
      expect([note.take(tasks(tag)).text, holdsPersonsWords(note.text)]).toEqual([
        printDraft(tasks(tag), NOW),
        false,
      ]);
    }
  });

  test("goes before the fields of a line that the person has edited, whose date goes on changing", () => {
    const note = new LivedIn(tasks()).edit("[ ] Call Bob", "[x] Ring Bob ⏫").edit("] Pay", "$& ^id");
    note.take(tasks("#task")).take(tasks("#task", { ...TASK, due_at: "2026-03-20T12:00:00Z" }));
    expect(note.under("Action items")).toEqual([
      "- [x] Ring Bob #task ⏫ 📅 2026-03-20",
      "- [ ] Pay #task ^id",
    ]);
  });
});

describe("speakers merge name by name", () => {
  const named = (...names: string[]) =>
    draftOf(
      { segments: names.map((speaker_name, n) => ({ text: `Turn ${n}.`, speaker_name })) },
      { linkSpeakers: true },
    );

  test.for<[string, string, string[], string[]]>([
    ["[[Dana]]", "[[Dana Roe]]", ["Dana", "Ben", "Tom"], ["[[Dana Roe]]", "[[Tom]]", "[[Ben]]"]],
    ["[[Dana]]", "[[Dana Roe]]", ["Dana", "Thomas"], ["[[Dana Roe]]", "[[Thomas]]"]],
    ["[[Dana]]", "[[Dana Roe]]", ["Dee", "Tom", "Ben"], ["[[Dana Roe]]", "[[Tom]]", "[[Dee]]", "[[Ben]]"]],
    ['  - "[[Dana]]"\n', "", ["Dana", "Tom", "Ben"], ["[[Tom]]", "[[Ben]]"]],
  ])("%j becomes %j, and Omi names %j", ([from, to, names, expected]) => {
    const note = new LivedIn(named("Dana", "Tom")).edit(from, to).loseState();
    expect(frontMatterOf(note.take(named(...names)).text).speakers).toEqual(expected);
    expect(frontMatterOf(note.take(named(...names, "Zoe")).text).speakers).toEqual([...expected, "[[Zoe]]"]);
  });
});

describe("what only an export has", () => {
  const style = { timeZone: "UTC", transcriptTimes: false };
  const exported = draftNote(
    { ...conversationOf({ overview: "From sections." }), appResults: "# Plan\n<b>x" },
    style,
  );

  test("is added to a note that never had it, once, and a sync leaves it", () => {
    const note = new LivedIn(draftOf({ overview: "", segments: ["Newer words."] }));
    note.save((text) => addExportedSections(text, exported));
    expect(addExportedSections(note.text, exported)).toBe(note.text);
    note.take(draftOf({ overview: "", segments: ["Newest words."] }));
    expect([note.body, note.copies, holdsPersonsWords(note.text)]).toEqual([
      "\n## Summary\n\nFrom sections.\n\n## App results\n\n### Plan\n\\<b>x\n\n## Transcript\n\n**Speaker 0:** Newest words.\n",
      [],
      false,
    ]);
  });

  test("stays out once the person has removed it", () => {
    const note = new LivedIn(exported)
      .edit(/## App results.*?(?=## Tr)/s, "")
      .take(draftOf({ title: "New" }));
    expect(addExportedSections(note.text, exported)).toBe(note.text);
  });
});
