import { expect, test } from "vitest";
import { LivedIn } from "../support/lived-in.ts";
import { draftOf } from "../support/notes.ts";

const sentences = (length: number) =>
  Array.from({ length }, (_, n) => `This is what number ${n} had to say about ${n * 7919}.`);
const events = (length: number) => sentences(length).map((title) => ({ title }));
const tasks = (length: number) => sentences(length).map((description) => ({ description }));
const chinese = (length: number) => Array.from({ length }, (_, n) => `我们星期${n}在厨房里谈了台面的报价。`);
const yeahs = (speaker_name: string) =>
  Array.from({ length: 300 }, (_, start) => ({ text: "Yeah.", start, speaker_id: 0, speaker_name }));

type Case = [string, object, object];

test.for<Case>([
  ["3 turns of 40", { segments: sentences(40) }, { segments: sentences(3) }],
  ["half of the turns", { segments: sentences(40) }, { segments: sentences(20) }],
  ["all turns, each cut short", { segments: sentences(40) }, { segments: Array(40).fill("This") }],
  ["one turn of ten in Chinese", { segments: chinese(10) }, { segments: chinese(1) }],
  ["hardly a summary", { overview: sentences(6).join(" ") }, { overview: "A talk." }],
  ["no tasks", { action_items: tasks(6) }, {}],
  ["one event of ten", { events: events(10) }, { events: events(1) }],
  [
    "few turns, and a long summary",
    { segments: sentences(10) },
    { segments: sentences(1), overview: sentences(30).join(" ") },
  ],
])("the old file is kept once when Omi gives %s", ([, before, after]) => {
  for (const prepare of [
    (note: LivedIn) => note,
    (note: LivedIn) => note.loseState(),
    (note: LivedIn) => note.edit("## Transcript", "## Talk"),
    (note: LivedIn) => note.edit(/^## .*\n/gm, `$&\n${"A long thought of my own. ".repeat(200)}\n`),
  ]) {
    const note = prepare(new LivedIn(draftOf(before)));
    const old = note.text;
    expect(note.take(draftOf(after)).take(draftOf(after)).copies).toEqual([old]);
  }
});

test.for<Case>([
  ["drops a few turns", { segments: sentences(40) }, { segments: sentences(33) }],
  ["drops half of a short talk", { segments: sentences(4) }, { segments: sentences(2) }],
  ["joins the turns", { segments: sentences(40) }, { segments: [sentences(40).join(" ")] }],
  ["gives a shorter name", { segments: yeahs("Speaker 0 (Maximiliane?)") }, { segments: yeahs("Al") }],
  ["halves the summary", { overview: sentences(20).join(" ") }, { overview: sentences(8).join(" ") }],
  ["drops the two tasks", { action_items: tasks(2) }, {}],
  ["gives no transcript", { segments: sentences(40) }, { segments: [] }],
  [
    "sets the summary as a list",
    { overview: `**Point:** ${sentences(20).join("\n**Point:** ")}` },
    { overview: `- ${sentences(20).join("\n- ")}` },
  ],
])("no copy is made when Omi %s", ([, before, after]) => {
  expect(new LivedIn(draftOf(before)).take(draftOf(after)).copies).toEqual([]);
  expect(new LivedIn(draftOf(before)).loseState().take(draftOf(after)).copies).toEqual([]);
});

test("no copy is made when the times are switched off", () => {
  const fields = { segments: yeahs("Al") };
  expect(new LivedIn(draftOf(fields, { transcriptTimes: true })).take(draftOf(fields)).copies).toEqual([]);
});

test("no copy is made of a transcript that the person has removed", () => {
  const note = new LivedIn(draftOf({ segments: sentences(40) })).edit(/\n## Transcript.*/s, "");
  expect(note.take(draftOf({ segments: sentences(3) })).copies).toEqual([]);
});
