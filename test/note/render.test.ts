import fc from "fast-check";
import { expect, test } from "vitest";
import { oneLine } from "../../src/base/text.ts";
import { holdsPersonsWords } from "../../src/note/edits.ts";
import { escapeText } from "../../src/note/render/escape.ts";
import { runs } from "../support/extent.ts";
import { bodyOf, draftOf, frontMatterOf, noteOf, tokensOf } from "../support/notes.ts";

const SEEDED = { seed: 20261221, numRuns: runs({ quick: 80, full: 400 }) };
const MARKS = [
  ..."\\`*_[]()<>!#&;~=%$^|:-+. \n\"'",
  "a",
  "img",
  "1",
  "é",
  "\n## ",
  "http://x.y",
  "amp",
  "---",
  "```",
];
const markup = fc
  .array(fc.constantFrom(...MARKS), { minLength: 1, maxLength: 14 })
  .map((parts) => parts.join(""));

/** What a reader sees of each paragraph, and every kind of markup in it. */
function shown(markdown: string) {
  const tokens = tokensOf(markdown).flatMap((token) => token.children ?? [token]);
  return {
    text: tokens.map((token) => (token.type === "text" ? token.content : "")).join(""),
    kinds: [...new Set(tokens.map(({ type }) => type.replace(/_(open|close)$/, "")))].sort(),
  };
}

test("a note has the documented form", () => {
  const note = noteOf(
    {
      overview: "Dana quoted for the worktop and the fitting.",
      started_at: "2026-03-05T18:30:00Z",
      finished_at: "2026-03-05T18:45:00Z",
      ...{ source: "omi", language: "en", folder_name: "House" },
      geolocation: { latitude: 1, longitude: 2, address: "12 Example Street" },
      action_items: [{ description: "Confirm the quote", completed: false, due_at: "2026-03-12T12:00:00Z" }],
      events: [{ title: "Fitting", start: "2026-04-02T07:00:00Z", duration: 120 }],
      segments: ["What does the fitting cost?", { text: "About 400.", speaker_id: 1, speaker_name: "Dana" }],
    },
    { timeZone: "Europe/Berlin" },
  );
  expect(
    note.replace(/(_content_hash: ")[0-9a-f]{16}/, "$1HASH").replace(/(_written: )"title=.*"/, "$1…"),
  ).toBe(`---
title: Kitchen quote
date: 2026-03-05T19:30:00+01:00
category: home
duration_minutes: 15
speakers:
  - Dana
location: 12 Example Street
folder: House
source: omi
language: en
_omi_id: "4f9c2e1a-77aa-4000-8000-000000000001"
_content_hash: "HASH"
_synced_at: "2026-03-05T18:50:00Z"
_written: …
---

## Summary

Dana quoted for the worktop and the fitting.

## Action items

- [ ] Confirm the quote 📅 2026-03-12

## Events

- 2026-04-02 09:00 Fitting (120 min)

## Transcript

**Speaker 0:** What does the fitting cost?

**Dana:** About 400.
`);
});

test("what is empty or unknown makes a clean note", () => {
  const note = noteOf({
    title: null,
    overview: null,
    category: null,
    transcript_segments: null,
    source: "new_device",
    extra: 1,
  });
  expect(frontMatterOf(note)).toMatchObject({ title: "", category: "", source: "new_device" });
  expect(bodyOf(note)).toBe("\n## Summary\n\nNo summary available.\n");
});

test("speakers are named as Omi names them, and only real names are listed", () => {
  const names = [null, "User", "Speaker A", "Speaker 0", "Unknown speaker", "Dana", "Dana"];
  const note = noteOf({
    segments: names.map((speaker_name) => ({ text: "Hi.", speaker_id: null, speaker_name })),
  });
  expect(frontMatterOf(note).speakers).toEqual(["Dana"]);
  expect(note.match(/(?<=^\*\*).*(?=:\*\*)/gm)).toEqual(["Unknown speaker", ...names.slice(1)]);
});

test("times go into the lines on request", () => {
  const segments = [65.9, 3725].map((start) => ({ text: "Hi.", speaker_id: 0, start }));
  expect(noteOf({ segments }, { transcriptTimes: true })).toContain(
    "[01:05] **Speaker 0:** Hi.\n\n[1:02:05] **Speaker 0:** Hi.",
  );
});

test.for(["one\n## x", "<img src=x onerror=y>", "![a](url)", "[[Note]]", "`code`", "a\\", "&lt;", "<1@a.b>"])(
  "%j is shown as spoken",
  (text) => {
    expect(shown(bodyOf(noteOf({ overview: "S", segments: [text] })))).toEqual({
      text: `SummarySTranscriptSpeaker 0: ${oneLine(text)}`,
      kinds: ["heading", "paragraph", "strong", "text"],
    });
  },
);

test("any spoken text, name and task is shown as it is", () => {
  fc.assert(
    fc.property(markup, (text) => {
      const plain = oneLine(text);
      fc.pre(plain !== "");
      const note = noteOf({
        overview: "S",
        action_items: [{ description: text }],
        segments: [{ text, speaker_name: text }],
      });
      expect(shown(bodyOf(note))).toEqual({
        text: `SummarySAction items[ ] ${plain}Transcript${plain}: ${plain}`,
        kinds: ["bullet_list", "heading", "list_item", "paragraph", "strong", "text"],
      });
    }),
    SEEDED,
  );
});

test.for([
  ["==loud== %%gone%% #tag $x$ ^id", "\\=\\=loud\\=\\= \\%\\%gone\\%\\% \\#tag \\$x\\$ \\^id"],
  ["50% of #3, $5 and $10, a < b & c, 2 * 3, snake_case, C#, C:\\dir [laughs]"],
])("what Obsidian would act on is escaped, and no more: %s", ([text, escaped = text]) => {
  expect(escapeText(text)).toBe(escaped);
});

test.for([
  ["# A\n\n## B\n\n- one\n- *two*", "### A\n\n#### B\n\n- one\n- *two*"],
  ["Title\n---\ntext", "### Title\ntext"],
  ["> ## Quoted", "> ### Quoted"],
  ["```\n## code <b>", "```\n## code <b>\n```"],
  ["<script>x</script> ![a](u) `<b>` [link](u)", "\\<script>x\\</script> !\\[a](u) `<b>` [link](u)"],
])("the overview %j is contained", ([overview, contained]) => {
  expect(draftOf({ overview }).sections[0]).toEqual({ heading: "Summary", text: contained });
});

test("no overview can break out of its section, or be taken for an edit", () => {
  fc.assert(
    fc.property(markup, markup, (first, second) => {
      const note = noteOf({ overview: `${first}\n${second}` });
      const tokens = tokensOf(bodyOf(note));
      expect(tokens.filter(({ type, tag }) => type === "heading_open" && tag < "h3")).toHaveLength(2);
      expect(shown(bodyOf(note)).kinds.filter((kind) => /html|image/.test(kind))).toEqual([]);
      expect(holdsPersonsWords(note)).toBe(false);
    }),
    SEEDED,
  );
});

test("any title reads back from the front matter as the same text, in YAML 1.1 and 1.2", () => {
  const tricky = fc.constantFrom(
    "no",
    "Null",
    "1e3",
    "012",
    "12:30",
    "2026-01-01",
    "a: b",
    "a #b",
    "~",
    "\ud83c",
    "=",
  );
  fc.assert(
    fc.property(fc.oneof(markup, tricky, fc.string({ unit: "binary" })), (title) => {
      const note = noteOf({ title });
      expect([frontMatterOf(note, "1.1").title, frontMatterOf(note).title]).toEqual([
        oneLine(title),
        oneLine(title),
      ]);
      expect(holdsPersonsWords(note)).toBe(false);
    }),
    SEEDED,
  );
});

test.for([
  ["2026-03-02T09:00:00Z", "2026-03-02T09:20:00Z", "2026-03-02T10:00:00+01:00"],
  ["2026-03-05T17:09:00Z", "2026-03-05T17:29:00Z", "2026-03-05T18:09:00+01:00"],
  ["2026-03-05T17:29:00Z", null, "2026-03-05T18:29:00+01:00"],
  ["2026-03-05T17:10:00Z", "2026-03-05T17:30:00Z", undefined],
  ["2026-03-05T14:30:00Z", "2026-03-05T18:30:00Z", undefined],
  [null, "2026-03-01T18:30:00Z", undefined],
])(
  "a recording from %s to %s that arrived at 18:30 on 5 March is recorded: %s",
  ([started_at, finished_at, recorded]) => {
    const keys = frontMatterOf(noteOf({ started_at, finished_at }, { timeZone: "Europe/Berlin" }));
    expect([keys.date, keys.recorded]).toEqual(["2026-03-05T19:30:00+01:00", recorded]);
  },
);

test.for([null, [], [null, { text: " " }]].map((segments) => ({ segments })))(
  "the transcript $segments says nothing about the transcript or its speakers",
  ({ segments }) => {
    expect(draftOf({ transcript_segments: segments }).unknown).toEqual([
      "app_results",
      "transcript",
      "speakers",
    ]);
  },
);

test("an event's description is a nested item, on one line", () => {
  const events = [{ title: "Fitting", duration: 120, description: "Bring the plans.\n# Side door" }];
  expect(bodyOf(noteOf({ events }))).toContain("- Fitting (120 min)\n  - Bring the plans. # Side door\n");
});

test("any description is shown as it is", () => {
  fc.assert(
    fc.property(markup, (description) => {
      fc.pre(oneLine(description) !== "");
      const note = noteOf({ overview: "S", segments: [], events: [{ title: "E", description }] });
      expect(shown(bodyOf(note))).toEqual({
        text: `SummarySEventsE${oneLine(description)}`,
        kinds: ["bullet_list", "heading", "list_item", "paragraph", "text"],
      });
    }),
    { ...SEEDED, examples: [["="], ["-"], ["--"], ["___"], ["* * *"]] },
  );
});

test("a listing shows a description or a late upload as a change, and their absence as none", () => {
  const hashOf = (description?: string, day = "05") => {
    const times = { started_at: `2026-03-${day}T18:00:00Z`, finished_at: `2026-03-${day}T18:30:00Z` };
    return draftOf({ ...times, events: [{ title: "Fitting", description }] }).hash;
  };
  const released = "da38dc0af12e6b02";
  expect([hashOf(), hashOf("")]).toEqual([released, released]);
  const changed = [hashOf(), hashOf("Side door"), hashOf(undefined, "01")];
  expect(new Set(changed.map((hash) => hash.slice(0, 8))).size).toBe(3);
});
