import fc from "fast-check";
import { expect, test } from "vitest";
import { holdsPersonsWords } from "../../src/note/edits.ts";
import { printDraft } from "../../src/note/render/print.ts";
import { runs } from "../support/extent.ts";
import { LivedIn } from "../support/lived-in.ts";
import { draftOf, NOW } from "../support/notes.ts";

const RUNS = { seed: Number(process.env.SEED ?? 12), numRuns: runs({ quick: 20, full: 150 }) };
const PARTS = ["summary", "tasks", "turns"] as const;

const part = fc.constantFrom(...PARTS);
const pick = fc.nat(50);
const byOmi = fc.record({
  does: fc.constantFrom("add", "add Yeah", "drop", "reword", "move", "tick", "date", "name", "times"),
  part,
  pick,
});
const byPerson = fc.record({
  does: fc.constantFrom("remove", "remove", "highlight", "annotate", "comment", "respace", "move"),
  pick,
});
const rounds = fc.array(
  fc.record({
    edits: fc.array(byPerson, { maxLength: 3 }),
    changes: fc.array(byOmi, { minLength: 1, maxLength: 3 }),
  }),
  { minLength: 1, maxLength: 4 },
);

type Change = typeof byOmi extends fc.Arbitrary<infer T> ? T : never;
type Edit = typeof byPerson extends fc.Arbitrary<infer T> ? T : never;

/** A conversation whose lines each carry a name, such as `id7x`, by which they can be found in a note. */
class Talk {
  #serial = 0;
  readonly parts = { summary: this.#rows(3), tasks: this.#rows(3), turns: this.#rows(5) };
  readonly names = ["", ""];
  times = false;

  change({ does, part, pick }: Change) {
    const rows = this.parts[part];
    const at = pick % rows.length;
    const row = rows[at];
    if (does === "add") rows.splice(pick % (rows.length + 1), 0, ...this.#rows(1));
    if (does === "add Yeah") this.parts.turns.splice(at, 0, { ...this.#rows(1)[0], id: "", text: "Yeah." });
    if (does === "drop" && rows.length > 1) rows.splice(at, 1);
    if (does === "reword") row.text = row.text.replace(/ \w+$/, ` new${this.#serial++}`);
    if (does === "move") rows.push(...rows.splice(at, 1));
    if (does === "tick") row.done = !row.done;
    if (does === "date") row.due = pick % 3 ? `2026-04-1${pick % 10}T12:00:00Z` : undefined;
    if (does === "name") this.names[pick % 2] = `Name${this.#serial++}`;
    if (does === "times") this.times = !this.times;
  }

  draft() {
    const { summary, tasks, turns } = this.parts;
    return draftOf(
      {
        overview: summary.map(({ text }) => `- ${text}`).join("\n"),
        action_items: tasks.map(({ text, done, due }) => ({
          description: text,
          completed: done,
          due_at: due,
        })),
        segments: turns.map(({ text, n }) => ({
          text,
          start: n,
          speaker_id: n % 2,
          speaker_name: this.names[n % 2],
        })),
      },
      { transcriptTimes: this.times },
    );
  }

  #rows(length: number) {
    return Array.from({ length }, () => {
      const n = this.#serial++;
      const text = `id${n}x ${[..."abcdefg"].map((letter) => `${letter}${n}`).join(" ")}`;
      return { n, id: `id${n}x`, text, done: false, due: undefined as string | undefined };
    });
  }
}

const idOf = (line: string) => /id\d+x/.exec(line)?.[0] ?? "";
const byId = (text: string) =>
  new Map(
    text
      .split("\n")
      .filter(idOf)
      .map((line) => [idOf(line), line]),
  );

/** Edits one of Omi's lines, and notes what was removed and what was typed. */
function edit(note: LivedIn, { does, pick }: Edit, removed: Set<string>, typed: string[]) {
  const lines = note.text.split("\n");
  const places = lines.flatMap((line, at) => (idOf(line) ? at : []));
  const at = places[pick % places.length];
  const line = lines[at];
  const word = `mine${typed.length}x`;
  if (!line) return;
  if (does === "remove") {
    removed.add(idOf(line));
    for (const [index, other] of typed.entries()) if (line.includes(other)) typed[index] = "";
    lines.splice(at, 1);
  }
  if (does === "highlight") lines[at] = line.replace(/ (b\d+) /, " ==$1== ");
  if (does === "annotate") lines[at] = `${line} ${word}`;
  if (does === "comment") lines.splice(at + 1, 0, "", word, "");
  if (does === "respace") lines[at] = line.replace(/ (c\d+)/, "  $1");
  if (
    does === "move" &&
    !lines.slice(at, places[(pick % places.length) + 1]).some((other) => other.startsWith("## "))
  ) {
    lines.splice(places[(pick % places.length) + 1] ?? at, 0, ...lines.splice(at, 1));
  }
  if (does === "annotate" || does === "comment") typed.push(word);
  note.text = lines.join("\n");
}

function* play(history: { edits: Edit[]; changes: Change[] }[]) {
  const talk = new Talk();
  const note = new LivedIn(talk.draft());
  const [removed, typed] = [new Set<string>(), [] as string[]];
  for (const { edits, changes } of history) {
    for (const each of edits) edit(note, each, removed, typed);
    const [before, omiBefore] = [note.text, printDraft(talk.draft(), NOW)];
    for (const change of changes) talk.change(change);
    yield {
      note,
      before,
      omiBefore,
      omiAfter: printDraft(talk.draft(), NOW),
      removed,
      typed,
      draft: talk.draft(),
    };
  }
}

test("a line that Omi did not change keeps its bytes, a removed line never returns, and nothing typed is lost", () => {
  fc.assert(
    fc.property(rounds, (history) => {
      for (const { note, before, omiBefore, omiAfter, removed, typed, draft } of play(history)) {
        const lines = note.take(draft).text.split("\n");
        const [was, now] = [byId(omiBefore), byId(omiAfter)];
        for (const line of before.split("\n")) {
          // A section with no other edit than its spacing takes Omi's new text whole.
          const spellings = [line, line.replaceAll("  ", " ")];
          if (now.has(idOf(line)) && now.get(idOf(line)) === was.get(idOf(line)))
            expect(lines.filter((merged) => spellings.includes(merged))).toHaveLength(1);
        }
        const written = [note.text, ...note.copies.splice(0)].join();
        for (const id of removed) if (!before.includes(id)) expect(written).not.toContain(id);
        for (const word of typed.filter(Boolean)) expect(note.text.split(word)).toHaveLength(2);

        const merged = note.text;
        expect(note.take(draft).text).toBe(merged);
      }
    }),
    RUNS,
  );
});

test("a note that nobody edits is always what a new one would be, with the state or without", () => {
  fc.assert(
    fc.property(rounds, fc.boolean(), (history, withState) => {
      for (const { note, omiAfter, draft } of play(history.map(({ changes }) => ({ edits: [], changes })))) {
        if (!withState) note.loseState();
        expect([note.take(draft).text, note.copies, holdsPersonsWords(note.text)]).toEqual([
          omiAfter,
          [],
          false,
        ]);
      }
    }),
    RUNS,
  );
});

test("with the state lost at any time, what was typed is in the note or in a copy", () => {
  fc.assert(
    fc.property(rounds, fc.nat(15), (history, losses) => {
      for (const [round, { note, typed, draft }] of enumerate(play(history))) {
        if (losses & (1 << round)) note.loseState();
        const kept = [note.take(draft).text, ...note.copies].join();
        for (const word of typed) expect(kept).toContain(word);
      }
    }),
    RUNS,
  );
});

function* enumerate<T>(values: Iterable<T>) {
  let index = 0;
  for (const value of values) yield [index++, value] as const;
}
