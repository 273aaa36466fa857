import { expect, test } from "vitest";
import { Random } from "../../testbed/simulation/random.ts";
import { runs } from "../support/extent.ts";
import { LivedIn } from "../support/lived-in.ts";
import { draftOf } from "../support/notes.ts";

// The person deletes, blanks, highlights and extends turns, while Omi corrects, splits and joins them.

const SEED = Number(process.env.SEED ?? 20);
const HISTORIES = runs({ quick: 50, full: 500 });

const said = (...texts: string[]) => draftOf({ segments: texts.map((text) => ({ text, speaker_id: 0 })) });
const turnsOf = (note: LivedIn) =>
  note.under("Transcript").map((line) => line.replace("**Speaker 0:** ", ""));

test("a blanked word stays out when Omi splits its turn and corrects it", () => {
  const note = new LivedIn(said("we said the code was 4711 last week")).edit("4711", "XXXX");
  note.take(said("we said the code was", "4711 last month"));
  expect(turnsOf(note)).toEqual(["we said the code was XXXX last week"]);
  expect(note.copies).toEqual([expect.stringContaining("last month")]);
});

test("turns that Omi joins stand once, and one that was deleted stays out", () => {
  const turns = ["the oak is dear", "but I really know the price well now", "Yeah."];
  const note = new LivedIn(said(...turns)).edit("dear", "dear indeed").edit(/.*but I.*\n\n/, "");
  expect(turnsOf(note.take(said(turns.join(" "))))).toEqual(["the oak is dear indeed", "Yeah."]);
  expect(turnsOf(note.take(said(`${turns.join(" ")} Bye.`)))).toEqual([
    "the oak is dear indeed",
    "Yeah. Bye.",
  ]);
  expect(note.copies).toEqual([]);
});

test("new turns arrive below a deleted one that Omi has corrected", () => {
  const note = new LivedIn(said("Good morning to you.", "My code is 4711 now.")).edit(/\n.*4711.*\n/, "");
  note.take(said("Good morning to you.", "My code is 4712 now.", "Thank you.", "See you soon then."));
  expect([turnsOf(note), note.copies]).toEqual([
    ["Good morning to you.", "Thank you.", "See you soon then."],
    [],
  ]);
});

test("a deleted turn that Omi corrects is not taken to have moved to a new one of its length", () => {
  const [first, last] = ["so that is settled then", "we can talk again on Monday"];
  const note = new LivedIn(said(first, "Yeah.", "my code is 4711 now", last)).edit(/.*4711.*\n\n/, "");
  note.take(said(first, "Yeah. well our code is 4711 now", last, "Yeah.", "thank you all for coming"));
  expect(note.body).not.toContain("4711");
  expect(note.body).toContain("thank you all for coming");
});

test("every one of 3,000 turns can be edited", { tags: "long" }, () => {
  const talk = (speaker_name: string, more: string[]) =>
    draftOf({
      segments: [
        ...Array.from({ length: 3000 }, (_, n) => ({
          text: n % 10 === 3 ? "Yeah." : `Turn ${n} is about ${n % 7} and ${n % 13}.`,
          speaker_name: n % 2 ? speaker_name : "User",
        })),
        ...more,
      ],
    });
  const note = new LivedIn(talk("Speaker 1", [])).edit(/(?<=:\*\* )\w+/g, "==$&==");
  const expected = [...note.under("Transcript"), "**Speaker 0:** Bye."].map((turn) =>
    turn.replace("Speaker 1", "Dana"),
  );
  expect([note.take(talk("Dana", ["Bye."])).under("Transcript"), note.copies]).toEqual([expected, []]);
});

/** Every word that matters is said once, such as `w17`, among common ones. */
function play(random: Random) {
  let serial = 0;
  const word = () => (random.below(100) < 30 ? random.pick(["the", "is", "and", "Yeah."]) : `w${serial++}`);
  const turn = () => ({
    speaker_id: random.below(2),
    words: random.below(100) < 20 ? ["Yeah."] : Array.from({ length: 2 + random.below(9) }, word),
  });
  const turns = Array.from({ length: 3 + random.below(6) }, turn);
  const draft = () =>
    draftOf({ segments: turns.map(({ speaker_id, words }) => ({ speaker_id, text: words.join(" ") })) });
  const note = new LivedIn(draft());
  const tokens = (text: string): string[] => text.match(/\b(w|mine)\d+\b/g) ?? [];
  const [removed, typed] = [new Set<string>(), new Set<string>()];
  const found = { returned: false, doubled: false, lost: false };

  function edit(line: string) {
    const one = random.pick([...tokens(line), "Yeah"]);
    const edited = random.pick([
      () => "",
      () => line.replace(new RegExp(`\\b${one}\\b`), "XXXX"),
      () => line.replace(new RegExp(`\\b${one}\\b`), "==$&=="),
      () => `${line} mine${serial++}`,
    ])();
    for (const token of tokens(line)) if (!tokens(edited).includes(token)) removed.add(token);
    for (const token of tokens(edited)) if (token.startsWith("mine")) typed.add(token);
    return edited;
  }

  function change() {
    const at = random.below(turns.length);
    const { words } = turns[at];
    random.pick([
      () => words.splice(random.below(words.length), 1, `w${serial++}`),
      () => words.splice(random.below(words.length), random.pick([0, 1]), `w${serial++}`, word()),
      () =>
        words.length > 1 &&
        turns.splice(at + 1, 0, { ...turn(), words: words.splice(1 + random.below(words.length - 1)) }),
      () => words.push(...turns.splice(at + 1, random.pick([1, 1, 2])).flatMap((next) => next.words)),
      () => turns.push(turn()),
    ])();
  }

  for (let round = 0; round < 3; round++) {
    const lines = note.text.split("\n");
    for (let edits = 1 + random.below(3); edits > 0; edits--) {
      const places = lines.flatMap((line, n) => (line.startsWith("**") ? n : []));
      const at = places[random.below(places.length)];
      if (at !== undefined) lines[at] = edit(lines[at]);
    }
    note.text = lines.join("\n");
    for (let changes = 1 + random.below(4); changes > 0; changes--) change();
    const now = tokens(note.take(draft()).body);
    found.returned ||= now.some((token) => removed.has(token));
    found.doubled ||= new Set(now).size < now.length;
    found.lost ||= [...typed].some((token) => !removed.has(token) && !now.includes(token));
  }
  return found;
}

test("removed words never come back, typed ones are never lost, and words are seldom doubled", () => {
  const results = Array.from({ length: HISTORIES }, (_, n) => play(new Random(SEED * 100_000 + n)));
  const having = (fault: keyof (typeof results)[0]) => results.flatMap((found, n) => (found[fault] ? n : []));
  expect({ returned: having("returned"), lost: having("lost") }).toEqual({ returned: [], lost: [] });
  expect(having("doubled").length).toBeLessThanOrEqual(Math.max(1, HISTORIES / 150));
});
