import { describe, expect, test } from "vitest";
import { decodeText } from "../../src/base/encoding.ts";
import { holdsPersonsWords } from "../../src/note/edits.ts";
import { mergeNote } from "../../src/note/merge/merge.ts";
import { EDITORS, ENCODINGS } from "../support/editors.ts";
import { aliasBomb, bodyOf, draftOf, NOW, noteOf } from "../support/notes.ts";

// These merges have no digests of lines, as when the state is lost. The note alone must be enough.

const OLD = "Dana quoted for the worktop.";
const NEW = "Dana quoted 900 for the worktop.";
const task = (description: string, due?: string, completed = false) => ({
  description,
  completed,
  due_at: due && `${due}T12:00:00Z`,
});
const TASKS = { action_items: [task("Confirm the quote", "2026-03-12"), task("Call Bob")] };

function merge(text: string, fields: object) {
  const result = mergeNote(text, draftOf(fields), NOW);
  if (result.kind === "refused") throw new Error(result.reason);
  return result;
}

function edited(note: string, from: string | RegExp, to: string) {
  const result = note.replace(from, to);
  expect(result).not.toBe(note);
  return result;
}

describe("the person edits, then Omi changes the summary", () => {
  const OWN_KEYS =
    "# my comment\nzip: 01234\nat: 12:30\nbig: 12345678901234567890\ntags: [a, b]\nanswer: no\n_pinned: true\n";

  test.for<[string, string | RegExp, string]>([
    ["own keys at the top", /^---\n/, `---\n${OWN_KEYS}`],
    ["own keys in the middle", "_omi_id:", `${OWN_KEYS}_omi_id:`],
    ["a changed category", "category: home", "category: kitchen # mine"],
    ["a removed key", "category: home\n", ""],
    ["text above the first heading", "## Summary", "My intro.\n\n## Summary"],
    ["text over the summary", "## Summary\n\n", "## Summary\n\nRead this first.\n\n"],
    ["text under the summary", "worktop.\n", "worktop.\n\nToo dear?\n"],
    ["text on the summary's line", "worktop.\n", "worktop. (Too dear?)\n"],
    ["text at the very end", /$/, "\nA last thought"],
    ["an own section with a fence", "## Transcript", "## Mine\n\n```\n## Summary\n```\n\n## Transcript"],
    ["a second Summary, first", "## Summary", "## Summary\n\nIn my words.\n\n## Summary"],
    ["a fence left open", "## Summary", "```\nopen\n\n## Summary"],
    ["a fixed word", "About 400", "About 450"],
    ["a highlight", "fitting", "==fitting=="],
    ["a tick", "- [ ] Call Bob", "- [x] Call Bob ✅ 2026-12-21"],
    ["a removed section", /## Transcript.*/s, "## Gone\n"],
  ])("%s: the note holds both, byte for byte", ([, from, to]) => {
    const mine = edited(noteOf(TASKS), from, to);
    expect(merge(mine, TASKS)).toMatchObject({ kind: "merged", text: mine });
    const expected = edited(noteOf({ ...TASKS, overview: NEW }), from, to);
    expect(merge(mine, { ...TASKS, overview: NEW })).toMatchObject({ kind: "merged", text: expected });
  });
});

describe.for(Object.keys(EDITORS))("a note saved by %s", (editor) => {
  const fields = {
    ...TASKS,
    title: "Küche: 2",
    overview: "Costs _much_ more – 900 €.\n\n- one\n\n- two",
    segments: ["Ask #Zoë about 100%% of it [laughs]", "It’s 2*3."],
  };

  test.for(Object.keys(ENCODINGS))("in %s is not edited, and takes Omi's changes", (encoding) => {
    const saved = (note: string) => decodeText(ENCODINGS[encoding](EDITORS[editor](note)));
    expect(holdsPersonsWords(saved(noteOf(fields)))).toBe(false);

    const later = {
      title: "New",
      overview: NEW,
      segments: ["Other."],
      action_items: [task("Confirm the quote", "2026-04-01")],
    };
    const { kind, text } = merge(saved(`${noteOf(fields)}\nGrüße – “ich”\n`), later);
    expect(kind).toBe("merged");
    expect(bodyOf(text.replaceAll("\r", "")).replace(/^\* /gm, "- ")).toBe(
      `${bodyOf(noteOf(later))}\nGrüße – “ich”\n`,
    );
    expect(text.includes("\r\n")).toBe(editor === "Notepad");
  });
});

test("a UTF-8 file with a few Windows-1252 bytes added keeps both", () => {
  expect(decodeText(Buffer.concat([Buffer.from("Küche für "), Buffer.from([0x80])]))).toBe("Küche für €");
});

test.for(["==fitting==", "[[fitting]]", "[fitting](x.md)", "**fitting**", "Fitting", "fit ting"])(
  "%s is an edit",
  (word) => {
    expect(holdsPersonsWords(edited(noteOf(), "fitting", word))).toBe(true);
  },
);

describe("when Omi changes the tasks", () => {
  const tasksAfter = (from: string, to: string, action_items: object[]) => {
    const { kind, text } = merge(edited(noteOf(TASKS), from, to), { action_items });
    expect(kind).toBe("merged");
    return /## Action items\n\n(.*?)\n\n## /s.exec(text)?.[1].split("\n");
  };

  test("a surviving task keeps its tick and takes Omi's new date", () => {
    const ticked = "- [x] Confirm the quote by phone 📅 2026-03-12 ✅ 2026-12-21\n    - she was out";
    expect(
      tasksAfter("- [ ] Confirm the quote 📅 2026-03-12", ticked, [
        task("Measure"),
        task("Confirm the quote", "2026-03-20"),
      ]),
    ).toEqual([
      "- [ ] Measure",
      "- [x] Confirm the quote by phone 📅 2026-03-20 ✅ 2026-12-21",
      "    - she was out",
    ]);
  });

  test("the person's own date, and their own tasks, stay", () => {
    const mine = "📅 2026-05-05\n- [ ] Call Bob again";
    expect(
      tasksAfter("📅 2026-03-12", mine, [
        task("Confirm the quote", "2026-03-20"),
        task("Call Bob", undefined, true),
      ]),
    ).toEqual(["- [ ] Confirm the quote 📅 2026-05-05", "- [ ] Call Bob again", "- [x] Call Bob"]);
  });

  test("a dropped task stays only if the person touched it", () => {
    expect(tasksAfter("[ ] Call Bob", "[x] Call Bob ✅ 2026-12-21", [])).toEqual([
      "- [x] Call Bob ✅ 2026-12-21",
    ]);
  });

  test("a task that the person removed stays away, and one that they added first is not doubled", () => {
    expect(tasksAfter("Call Bob", "Measure", [...TASKS.action_items, task("Measure")])).toEqual([
      "- [ ] Confirm the quote 📅 2026-03-12",
      "- [ ] Measure",
    ]);
  });

  test("of two equal tasks, the ticked one stays ticked", () => {
    const twice = [task("Call Bob"), task("Call Bob")];
    const mine = edited(noteOf({ action_items: twice }), "[ ]", "[x]");
    expect(merge(mine, { action_items: [...twice, task("Pay")] }).text).toContain(
      "- [x] Call Bob\n- [ ] Call Bob\n- [ ] Pay\n",
    );
  });
});

test("an untouched note becomes exactly what a new one would be, as parts come and go", () => {
  const full = {
    ...TASKS,
    folder_name: "House",
    events: [{ title: "Fitting" }],
    segments: [{ text: "Hi.", speaker_name: "Dana" }],
  };
  const bare = { overview: "", segments: [] };
  expect(merge(noteOf(bare), full).text).toBe(noteOf(full));
  const spoken = { overview: "Hello.", segments: ["Hi."] };
  expect(merge(noteOf(full), spoken).text).toBe(noteOf(spoken));
});

test("a summary that Omi does not send stays", () => {
  const { kind, text } = merge(noteOf(), { title: "New", overview: "" });
  expect([kind, bodyOf(text)]).toEqual(["merged", bodyOf(noteOf())]);
  expect(merge(text, { overview: NEW }).text).toBe(noteOf({ overview: NEW }));
});

test("a transcript that Omi does not send stays", () => {
  const segments = [{ text: "Hi.", speaker_name: "Dana" }];
  const { text } = merge(noteOf({ segments }), { overview: NEW, transcript_segments: null });
  expect(text).toMatch(/speakers:\n {2}- Dana\n.*900.*\*\*Dana:\*\* Hi\./s);
});

test("a growing transcript keeps the person's closing words at its end", () => {
  const { text } = merge(`${noteOf({ segments: ["One."] })}\nMine.\n`, { segments: ["One.", "Two."] });
  expect(text).toBe(`${noteOf({ segments: ["One.", "Two."] })}\nMine.\n`);
});

test("an edit that equals Omi's new text is no conflict", () => {
  expect(merge(edited(noteOf(), OLD, NEW), { overview: NEW })).toMatchObject({
    kind: "merged",
    text: noteOf({ overview: NEW }),
  });
});

test("a part that the person began under one of our names is theirs", () => {
  const mine = `${edited(noteOf(), "category:", "folder: mine\ncategory:")}\n## Events\n\nMy party.\n`;
  const first = merge(mine, { folder_name: "House", events: [{ title: "Fitting" }] });
  const { kind, text } = merge(first.text, { folder_name: "Flat", events: [{ title: "Delivery" }] });
  expect(kind).toBe("merged");
  expect(text).toMatch(
    /\nfolder: mine\n.*\n## Events \(Omi\)\n\n- Delivery\n.*\n## Events\n\nMy party\.\n$/s,
  );
});

test("a title that both changed stays the person's", () => {
  expect(merge(edited(noteOf(), "title: Kitchen quote", "title: Mine"), { title: "New" })).toMatchObject({
    kind: "merged",
    text: noteOf({ title: "New" }).replace("title: New", "title: Mine"),
  });
});

test("an _omi_id that was removed is put back", () => {
  expect(merge(edited(noteOf(), /^_omi_id.*\n/m, ""), { overview: NEW })).toMatchObject({
    kind: "merged",
    text: noteOf({ overview: NEW }),
  });
});

describe("a conflict", () => {
  test.for<[string, string | RegExp, string]>([
    ["both changed the summary", "quoted for", "asked about"],
    ["broken YAML", "category: home", "category: [home"],
    ["a key twice", "category: home", "category: home\ncategory: work"],
    ["_written removed", /^_written.*\n/m, ""],
    ["no front matter", /^---.*?\n---\n/s, ""],
    [
      "an anchor that the new title would take away",
      "title: Kitchen quote",
      "title: &t Kitchen quote\nalias: *t",
    ],
  ])("%s", ([, from, to]) => {
    const later = { title: "New", overview: NEW };
    expect(merge(edited(noteOf(), from, to), later)).toMatchObject({ kind: "conflict", text: noteOf(later) });
  });

  test("leaves the person's other parts in the note", () => {
    const mine = `${edited(noteOf(), "quoted for", "asked about")}\n## Mine\n\nStays.\n`;
    expect(merge(mine, { overview: NEW })).toMatchObject({
      kind: "conflict",
      text: `${noteOf({ overview: NEW })}\n## Mine\n\nStays.\n`,
    });
  });
});

test.for(["js", "javascript", " js", "coffee"])("---%s front matter is never run", (language) => {
  const text = `---${language}\n{ ran: (globalThis.frontMatterRan = true) }\n---\n`;
  expect(merge(text, {}).kind).toBe("conflict");
  expect(globalThis).not.toHaveProperty("frontMatterRan");
});

test("YAML that expands without bound is refused", () => {
  const text = edited(noteOf(), "category:", `${aliasBomb()}category:`);
  expect(mergeNote(text, draftOf({ overview: NEW }), NOW)).toEqual({
    kind: "refused",
    reason: "its YAML aliases expand without bound",
  });
});
