import fc from "fast-check";
import { expect, test } from "vitest";
import { digest } from "../../src/base/hash.ts";
import { canonical, wordsOf } from "../../src/note/fingerprint.ts";
import { parseKeys, parseYaml } from "../../src/note/front-matter.ts";
import { digestsOfSection, linesOfSection } from "../../src/note/merge/line.ts";
import { linesOf } from "../../src/note/merge.ts";
import { printKey } from "../../src/note/print.ts";
import { draftOf } from "../support/notes.ts";

const RUNS = { seed: 17, numRuns: 500 };
const marks = [
  ..." \t\n|*-_:.\\~&<>?[]é’“…中\u0301\u00a0\u0001📅",
  "**",
  ":** ",
  "--",
  "1. ",
  "a".repeat(200),
];
const words = fc.string({ unit: fc.constantFrom(...marks, ..."abcdefghijklmnopqrstuvwxyz"), maxLength: 6 });
const transcripts = fc
  .tuple(fc.array(fc.record({ text: words, speaker_name: words, start: fc.nat(5000) })), fc.boolean())
  .map(([segments, transcriptTimes]) => draftOf({ segments }, { transcriptTimes }).sections.at(-1));

test("the quick ways through a transcript give what the thorough ones give", () => {
  fc.assert(
    fc.property(transcripts, (section) => {
      expect(linesOfSection(section)).toMatchObject(digestsOfSection(section));
      const thorough = wordsOf(section.text).map(({ text }) => text);
      expect(canonical(section.text)).toBe(thorough.join(" "));
    }),
    RUNS,
  );
});

test("so does the quick way through front matter", () => {
  const typed = fc.string({ unit: fc.constantFrom(..."aZ7 :#\"\\'-,é😀"), maxLength: 5 });
  const key = fc.oneof(
    fc
      .tuple(fc.constantFrom("a", "_b", "c"), fc.oneof(words, fc.array(words)))
      .map(([name, value]) => printKey(name, value)),
    typed.map((value) => `d: ${value}`),
    typed.map((value) => `e:\n  - a${value}`),
  );
  fc.assert(
    fc.property(fc.array(key, { maxLength: 3 }), (keys) => {
      const source = keys.map((line) => `${line}\n`).join("");
      expect(parseKeys(source)).toEqual(parseYaml(source));
    }),
    { ...RUNS, numRuns: 2000 },
  );
});

test("the digests hold no text, and stay the same from one version to the next", () => {
  const lines = linesOf(
    draftOf({
      segments: [{ speaker_name: "Dana", text: "Swordfish – “中文”, 2*3" }],
      action_items: [{ description: "Measure", due_at: "2026-03-12T12:00:00Z" }],
    }),
  );
  expect(lines.toString("latin1")).not.toMatch(/Dana|Swordfish|Measure|Kitchen|worktop/);
  // The state keeps them. If they changed, every line of every note would look edited.
  expect(digest(lines)).toMatchInlineSnapshot(`"95e33068"`);
});
