import { expect, test } from "vitest";
import { editsIn } from "../../src/note/edits.ts";
import { EDITORS, ROUGH_EDITORS } from "../support/editors.ts";
import { noteOf } from "../support/notes.ts";

const NOTE = noteOf({
  overview: "# Plan\n\n- [ ] Ask about oak\n\n1. Measure",
  action_items: [
    { description: "Confirm the quote", due_at: "2026-03-12T12:00:00Z" },
    { description: "Pay Sam" },
  ],
  events: [{ title: "Fitting", duration: 30, description: "Clear the room." }],
  segments: ["What does it cost?", "About 400."],
});

test.for(Object.entries({ "no editor": (text: string) => text, ...EDITORS, ...ROUGH_EDITORS }))(
  "a note that was only saved is not edited: %s",
  ([, save]) => expect(editsIn(save(NOTE))).toEqual({ edited: false, words: 33, gone: 0 }),
);

test.for<[string, string | RegExp, string, number]>([
  ["a thought is added", /$/, "\nToo dear.\n", 0],
  ["a task is ticked", "[ ] Pay", "[x] Pay", 0],
  ["a heading is renamed", "## Transcript", "## Said", 0],
  ["the first heading is removed", "## Summary\n", "", 0],
  ["a key is removed", "category: home\n", "", 0],
  ["a task is removed", "- [ ] Pay Sam\n", "", 2],
  ["a turn is removed, and the summary grows", /Measure(.*cost\?\n).*/s, "Measure it all, twice over$1", 4],
  ["the transcript is removed", /## Transcript.*/s, "", 10],
])("a note is edited when %s", ([, from, to, gone]) => {
  expect(editsIn(NOTE.replace(from, to))).toMatchObject({ edited: true, gone });
});
