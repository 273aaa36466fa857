import fc from "fast-check";
import { expect, test } from "vitest";
import { parseInstant } from "../../src/base/time.ts";
import { describeFilter, excludes } from "../../src/note/filter.ts";
import { pathFields } from "../../src/note/path.ts";
import { conversationOf, draftOf, frontMatterOf, noteOf } from "../support/notes.ts";

const SEEDED = { seed: 20261223, numRuns: 200 };
const awkward = fc
  .array(
    fc.oneof(
      fc.constantFrom(..."[]|#^/\\ ,.'\"\n12é🎉", "]]", "[["),
      fc.string({ unit: "binary", maxLength: 3 }),
    ),
  )
  .map((parts) => parts.join(""));
const spokenBy = (...names: string[]) => names.map((speaker_name) => ({ text: "Hello.", speaker_name }));

test.for([
  ["folder", "private", { folder_name: "Private" }, true],
  ["folder", "KU\u0308CHE", { folder_name: "Küche" }, true],
  ["folder", "Mum's care", { folder_name: "Mum’s\u00a0care" }, true],
  ["folder", "Private", { folder_name: "Private jets" }, false],
  ["folder", "home", { category: "home" }, false],
  ["category", "Health", { category: "health" }, true],
  ["source", "PHONE", { source: "phone" }, true],
] as const)("skipping %s:%s excludes %j: %s", ([field, value, fields, excluded]) => {
  expect(excludes({ skip: [{ field, value }] }, pathFields(conversationOf(fields)))).toBe(excluded);
});

test("the first day is copied from its first instant", () => {
  const filter = { since: parseInstant("2026-01-01T00:00:00+01:00"), skip: [] };
  const at = (created_at: string) => excludes(filter, pathFields(conversationOf({ created_at })));
  expect([at("2025-12-31T22:59:59.999999Z"), at("2025-12-31T23:00:00Z")]).toEqual([true, false]);
});

test("a filter is told in a sentence, with its day in the person's zone", () => {
  const since = parseInstant("2026-01-01T00:00:00+01:00");
  expect(describeFilter({ since, skip: [{ field: "folder", value: "Private" }] }, "Europe/Berlin")).toBe(
    'Skipping conversations from before 2026-01-01, or in the folder "Private".',
  );
  expect(describeFilter({ skip: [] }, "UTC")).toBeUndefined();
});

test.for([
  [["omi", "omi/{category}"], {}, ["omi", "omi/home"]],
  [["#omi/{folder}"], { folder_name: "Mum's R&D / Küche 2" }, ["omi/Mums-R-D-Küche-2"]],
  [["omi", "OMI/{folder}", "{source}"], {}, ["omi"]],
  [["{year}", "{year}/{month}", "{date}"], {}, ["_2026", "2026/03", "2026-03-05"]],
  [["{folder}"], {}, undefined],
] as const)("the tags %j for %j are %j", ([tags, fields, expected]) => {
  expect(frontMatterOf(noteOf(fields, { tags })).tags).toEqual(expected);
});

test("any value makes a valid tag, no deeper than its template", () => {
  fc.assert(
    fc.property(awkward, (folder_name) => {
      const [tag, ...others] = frontMatterOf(noteOf({ folder_name }, { tags: ["omi/{folder}"] })).tags;
      expect([tag, others]).toEqual([expect.stringMatching(/^omi(\/[\p{L}\p{M}\p{N}_-]+)?$/u), []]);
    }),
    SEEDED,
  );
});

test("named speakers become links, in the front matter alone", () => {
  const note = noteOf({ segments: spokenBy("Dana", "Speaker A", "Ben]] [[x|y") }, { linkSpeakers: true });
  expect(note).toContain('speakers:\n  - "[[Dana]]"\n  - "[[Ben x-y]]"\n');
  expect(note).toContain("**Dana:** Hello.");
});

test("no name breaks out of its link", () => {
  fc.assert(
    fc.property(awkward, (name) => {
      const { speakers } = frontMatterOf(noteOf({ segments: spokenBy(`D${name}`) }, { linkSpeakers: true }));
      expect(speakers).toEqual([expect.stringMatching(/^\[\[[^[\]|#^/\\\n]+\]\]$/)]);
    }),
    SEEDED,
  );
});

test("tags and links change the half of the hash that a listing does not show", () => {
  const styles = [{}, { tags: ["a"] }, { tags: ["b"] }, { linkSpeakers: true }];
  const hashes = styles.map((style) => draftOf({ segments: spokenBy("Dana") }, style).hash);
  expect(new Set(hashes.map((hash) => hash.slice(0, 8))).size).toBe(1);
  expect(new Set(hashes.map((hash) => hash.slice(8))).size).toBe(styles.length);
});
