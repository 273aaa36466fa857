import { describe, expect, test } from "vitest";
import { holdsPersonsWords } from "../../src/note/edits.ts";
import { printDraft } from "../../src/note/render/print.ts";
import { Random } from "../../testbed/simulation/random.ts";
import { runs, sample } from "../support/extent.ts";
import { FORMATTERS, rendered } from "../support/formatters.ts";
import { LivedIn } from "../support/lived-in.ts";
import { draftOf, NOW } from "../support/notes.ts";
import { changedNotShrunk, changedSummary, summaryParts } from "../support/summaries.ts";

// When a program has saved a note and changed none of its words, then after any change in Omi the note renders as a
// fresh one does, with the person's own additions.

const SEED = Number(process.env.SEED ?? 20);
const NOTES = runs({ quick: 2, full: 25 });

function draft(random: Random, summary: string[]) {
  const description = random.pick([
    "Clear the room first, and take the old sink out to the yard.",
    "Ring.",
    "",
  ]);
  return draftOf({
    overview: summary.join("\n\n"),
    action_items: [
      {
        description: "Confirm the quote for the oak worktop with dana@example.com",
        completed: random.below(100) < 50,
      },
      { description: "Measure", due_at: `2026-03-1${random.pick([2, 3])}T12:00:00Z` },
    ],
    events: [
      { title: "Fitting", start: `2026-04-0${random.pick([2, 3])}T09:00:00Z`, duration: 120, description },
      { title: "Delivery of the tiles and of the grout for the floor", description },
    ].slice(random.pick([0, 0, 1])),
    segments: [
      { text: "What does the fitting cost, if the walls are as straight as they look?", speaker_id: 0 },
      {
        text: `About ${random.pick([400, 450])}, so 2*3 hours [laughs].`,
        speaker_name: random.pick(["Dana", "Ben"]),
      },
    ],
  });
}

/** Each can be made on any note, and so on the fresh one too. */
const ADDITIONS: Record<string, (note: string) => string> = {
  "a section": (note) => `${note}\n## Mine\n\nToo dear.\n`,
  "a paragraph above the summary": (note) => note.replace("## Summary\n", "$&\nRead this first.\n"),
  "words in every other section": (note) =>
    note.replace("] Measure", "$& twice").replace("\n\n## Transcript\n", "$&\nShe was late.\n"),
};

async function* histories(save: (note: string) => Promise<string>, add: (note: string) => string) {
  for (let n = 0; n < NOTES; n++) {
    const random = new Random(SEED * 100_000 + n);
    let summary = summaryParts(random);
    const note = new LivedIn(draft(random, summary)).save(add);
    for (const round of [1, 2]) {
      const before = await save(note.text);
      note.text = before;
      summary = changedNotShrunk(random, summary);
      const next = draft(random, summary);
      yield {
        note,
        next,
        fresh: printDraft(next, NOW),
        story: `note ${n}, round ${round}, from:\n${before}`,
      };
    }
  }
}

describe.for(sample(Object.keys(FORMATTERS)))("a note saved by %s", (formatter) => {
  const save = FORMATTERS[formatter];

  test.for(sample(Object.keys(ADDITIONS)))("renders as a fresh one does, with %s added", async (addition) => {
    for await (const { note, next, fresh, story } of histories(save, ADDITIONS[addition])) {
      expect(rendered(note.take(next).text), story).toBe(rendered(ADDITIONS[addition](fresh)));
      expect(note.copies, story).toEqual([]);
    }
  });

  test("keeps Omi's lists and tables whole beside a paragraph under the summary", async () => {
    const add = (note: string) => note.replace("\n## Action items", "\nAsk about ash.\n$&");
    for await (const { note, next, fresh, story } of histories(save, add)) {
      const [above, rest, more] = rendered(note.take(next).text).split("<p>Ask about ash.</p>");
      expect([(above + rest).replaceAll("> <", "><"), more], story).toEqual([
        rendered(fresh).replaceAll("> <", "><"),
        undefined,
      ]);
      expect(note.copies, story).toEqual([]);
    }
  });

  test("takes Omi's changes around a bullet or row that the person has edited or removed", async () => {
    const OWN = /^(\| Pay|- Pay) Sam back the money.*\n/m;
    for (let n = 0; n < NOTES; n++) {
      const random = new Random(SEED * 100_000 + n);
      const part = random.pick([
        "Debts:\n\n- Ring the bank\n- Pay Sam back the money\n- Keep receipts",
        "| Debt | When |\n|---|---|\n| Pay Sam back the money | May |\n| Rent | June |",
      ]);
      const edit = random.pick([
        (note: string) => note.replace(OWN, ""),
        (note: string) => note.replace("Pay Sam", "Pay ==Sam=="),
      ]);
      const [above, below] = [summaryParts(random), summaryParts(random)];
      const note = new LivedIn(draft(random, [...above, part, "Also:", ...below])).save(edit);
      const before = await save(note.text);
      const next = draft(random, [
        ...changedSummary(random, above),
        part,
        "Also:",
        ...changedSummary(random, below),
      ]);
      note.text = before;
      expect(rendered(note.take(next).text), before).toBe(rendered(edit(printDraft(next, NOW))));
    }
  });

  test("renders as a fresh one does when the state is lost", async () => {
    for await (const { note, next, fresh, story } of histories(save, ADDITIONS["a section"])) {
      expect(rendered(note.loseState().take(next).text), story).toBe(rendered(ADDITIONS["a section"](fresh)));
      expect(note.copies, story).toEqual([]);
    }
  });

  test("does not count as edited", async () => {
    for await (const { fresh } of histories(FORMATTERS["no formatter"], ADDITIONS["a section"])) {
      const saved = await save(fresh);
      expect(holdsPersonsWords(saved), saved).toBe(false);
    }
  });
});
