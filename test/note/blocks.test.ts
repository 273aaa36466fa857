import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseBlocks } from "../../src/note/blocks.ts";
import { editsIn } from "../../src/note/edits.ts";
import { printBlocks } from "../../src/note/merge/print-blocks.ts";
import { runs, sample } from "../support/extent.ts";
import { FORMATTERS, rendered } from "../support/formatters.ts";
import { LivedIn } from "../support/lived-in.ts";
import { draftOf, noteOf } from "../support/notes.ts";

const fixture = (path: string) => readFileSync(new URL(`../fixtures/${path}`, import.meta.url));
const summary = (...lines: string[]) => draftOf({ overview: lines.join("\n") });
const TABLE = ["| Who | What |", "|---|---|", "| Dana | Tiles |", "| Ben | Paint |"];

test("any text is printed again from its blocks byte for byte", () => {
  const unit = fc.constantFrom(
    "\n",
    "\n",
    "\n\n",
    " ",
    "  ",
    "\t",
    "- ",
    "* ",
    "1. ",
    "> ",
    "#",
    "|",
    "|-|",
    "---",
    "```",
    "a",
    "[a]: b",
  );
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 25, size: "max" }), (rest) => {
      const { blocks, end } = parseBlocks(`a\n${rest}`);
      expect(printBlocks(blocks.map((block) => ({ block, gapInFile: block.gap }))) + end).toBe(`a\n${rest}`);
    }),
    { seed: 20, numRuns: runs({ quick: 300, full: 2000 }) },
  );
});

describe("a block that only stands in the place of another takes nothing of it", () => {
  test("a list in the place of a table", () => {
    const note = new LivedIn(summary(...TABLE)).take(summary("- Dana lays the tiles"));
    expect(note.text).toBe(noteOf({ overview: "- Dana lays the tiles" }));
  });

  test("words that the person added stay with the bullet that they were added to", () => {
    const note = new LivedIn(summary("- Dana sends the quote", "- Oak")).edit("the quote", "$& (late!)");
    note.take(summary("- Ben orders a worktop", "- Oak"));
    expect(note.under("Summary")).toEqual([
      "- Dana sends the quote (late!)",
      "- Ben orders a worktop",
      "- Oak",
    ]);
  });

  test("and go along when Omi rewords that bullet, or numbers it", () => {
    const note = new LivedIn(summary("- Dana sends the quote", "- Oak")).edit("the quote", "$& (late!)");
    note.take(summary("1. Dana sends the new quote", "2. Oak"));
    expect(note.under("Summary")).toEqual(["1. Dana sends the new quote (late!)", "2. Oak"]);
  });

  test("a row that both changed stands twice, whole", () => {
    const note = new LivedIn(summary(...TABLE)).edit("| Tiles |", "| Tiles, blue |");
    note.take(summary(...TABLE.with(2, "| Dana | Grout |")));
    expect(note.under("Summary")).toEqual(
      TABLE.toSpliced(2, 1, "| Dana | Tiles, blue |", "| Dana | Grout |"),
    );
  });

  test("the person's row keeps its cells when Omi's table gets narrower", () => {
    const note = new LivedIn(summary(...TABLE)).edit("| Ben |", "| Me | Cake |\n$&");
    note.take(summary("| Who |", "|---|", "| Dana |", "| Ben |"));
    expect(rendered(note.text)).toMatch(/<td>Dana<.*<td>Ben<.*<\/table>.*<td>Me<\/td> <td>Cake</);
  });

  test("a line typed right under a bullet outlasts the bullet", () => {
    const note = new LivedIn(summary("- Oak is dear", "- Ash")).edit("- Ash", "$&\nAsk Tom.");
    expect(note.take(summary("- Oak is dear")).under("Summary")).toEqual(["- Oak is dear", "Ask Tom."]);
  });

  test("a sentence that was removed stays out of the paragraph that Omi joins it to", () => {
    const note = new LivedIn(summary("Oak is dear.", "", "Sam has debts at the bank.")).edit(/\nSam.*\n/, "");
    expect(note.take(summary("Oak is dear. Sam has debts at the bank.")).under("Summary")).toEqual([
      "Oak is dear.",
    ]);
  });
});

describe("a note that the real Nextcloud Text saved", () => {
  const LIST = [
    "## Quote",
    "* Worktop in oak",
    "* Fitting included",
    "    * Sink too",
    "    * Not the tiles",
  ];
  const saved = (name: string) => {
    const [ours, text] = ["ours", "saved"].map((side) =>
      fixture(`nextcloud-text/${name}.${side}.md`).toString(),
    );
    const [, overview = ""] = /## Summary\n\n(.*?)\n\n## /s.exec(ours) ?? [];
    return { text, overview };
  };

  /** Text's own body, under the front matter and with the digests of a note that has the same summary. */
  function withSummaryOf(name: string) {
    const { text, overview } = saved(name);
    const note = new LivedIn(draftOf({ overview }));
    note.text = note.text.replace(overview, () => /## Summary\n\n(.*?)\n\n## /s.exec(text)?.[1] ?? "");
    return { note, overview };
  }

  test.for<[string, string | RegExp, string]>([
    ["table", "Tiles", "Grout"],
    ["table", /.*/s, "- Dana lays the tiles"],
    ["nested-list", /- Fitting.*/s, "\n### To do\n- Measure"],
    ["nested-list", /.*/s, LIST.join("\n")],
    ["awkward-text", /four-space/, "deep"],
  ])("takes a change to its summary as a fresh one does: %s, %s", ([name, from, to]) => {
    const { note, overview } = withSummaryOf(name);
    const later = { overview: overview.replace(from, to) };
    expect(later.overview).not.toBe(overview);
    expect(note.take(draftOf(later)).text).toBe(noteOf(later));
  });

  test("keeps the person's bullet, and nothing of a wrapped one that Omi has replaced", () => {
    const { note, overview } = withSummaryOf("wrapped-bullet");
    const later = overview.replace(/Dana sends the quote\s+by Friday/, "Ben orders the worktop");
    note.take(draftOf({ overview: later }));
    expect([rendered(note.text), note.copies]).toEqual([
      rendered(noteOf({ overview: `${later}\n* My own bullet` })),
      [],
    ]);
  });

  test("has lost no word of Omi's where it joined an event's description to its line", () => {
    expect(editsIn(saved("event").text.replace(/ Mine\.$/, ""))).toMatchObject({ edited: false, gone: 0 });
  });
});

describe("a note with the digests of its lines, from before version 1.2", () => {
  const FIELDS = JSON.parse(fixture("line-digests/conversation.json").toString());
  const released = () =>
    Object.assign(new LivedIn(draftOf(FIELDS)), {
      text: fixture("line-digests/note.md").toString(),
      lines: fixture("line-digests/digests.bin"),
    });
  const edit = (text: string) =>
    text
      .replace("4711", "XXXX")
      .replace("* Sam is owed money\n", "")
      .replace("Sink too", "==Sink== too")
      .replace("| Ben | Paint |\n", "$&| Me | Cake |\n")
      .replace("Confirm the quote", "Ring her");

  test.for(sample(Object.keys(FORMATTERS)))(
    "merges on with its edits in place, saved by %s",
    async (formatter) => {
      const changes = [
        ["Dana sends the quote\\n  by Friday", "Ben orders the worktop"],
        ["and for the fitting", "but not for the fitting"],
        ["| Dana | Tiles", "| Dana | Grout"],
        ["| Who | What", "| Person | Job"],
        ["1. Measure the wall\\n2.", "1."],
        ["Clear the room", "Empty the hall"],
      ];
      for (const [from, to] of changes) {
        const note = released().save(edit);
        note.text = await FORMATTERS[formatter](note.text);
        const later = JSON.parse(JSON.stringify(FIELDS).replace(from, to).replace("04-02", "04-03"));
        later.segments[1] = { text: FIELDS.segments[1], speaker_name: "Ben" };
        expect([rendered(note.take(draftOf(later)).text), note.copies], to).toEqual([
          rendered(edit(noteOf(later))),
          [],
        ]);
      }
    },
  );

  test.for([true, false])(
    "follows an event whose description was joined to it, with the state: %s",
    (withState) => {
      const [event] = FIELDS.events;
      for (const events of [[{ ...event, duration: 60 }], [{ ...event, description: "Ring." }], []]) {
        const note = released().edit("min)\n  Clear", "min) Clear");
        if (!withState) note.loseState();
        expect(note.take(draftOf({ ...FIELDS, events })).text).toBe(noteOf({ ...FIELDS, events }));
      }
    },
  );

  test("keeps an event's lines as they are while Omi does", () => {
    expect(released().take(draftOf({ ...FIELDS, title: "New" })).body).toBe(released().body);
  });
});
