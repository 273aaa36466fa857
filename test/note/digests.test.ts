import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { digest } from "../../src/base/hash.ts";
import { canonical, wordsOf } from "../../src/note/fingerprint.ts";
import { parseKeys, parseYaml } from "../../src/note/front-matter.ts";
import { decodeLines } from "../../src/note/merge/digests.ts";
import { linesOf } from "../../src/note/merge/merge.ts";
import { printKey } from "../../src/note/render/print.ts";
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

test("the quick way through a transcript gives what the thorough one gives", () => {
  fc.assert(
    fc.property(transcripts, (section) => {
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

test("the digests hold no text, and those of tasks and turns are the ones that state version 3 began with", () => {
  const fixture = (name: string) =>
    readFileSync(new URL(`../fixtures/line-digests/${name}`, import.meta.url));
  const lines = linesOf(draftOf(JSON.parse(fixture("conversation.json").toString())));
  expect(lines.toString("latin1")).not.toMatch(/Dana|Swordfish|Measure|Kitchen|worktop/);
  // If they changed, every block of every note would look edited.
  for (const name of ["action_items", "transcript"])
    expect(decodeLines(lines).sections.get(name)).toEqual(
      decodeLines(fixture("digests.bin")).sections.get(name),
    );
  expect(digest(lines)).toMatchInlineSnapshot(`"d8d5f505"`);
});
