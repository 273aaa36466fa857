import fc from "fast-check";
import { expect, test } from "vitest";
import { parseInstant } from "../../src/base/time.ts";
import { notePaths, plainerPaths } from "../../src/note/path.ts";

const FIELDS = {
  ...{ id: "4f9c2e1a-77aa-4000", title: "Standup", category: "work", folder: "", source: "omi" },
  createdAt: parseInstant("2026-03-01T02:00:00Z") ?? 0,
};
const pathsOf = (fields: object, template = "{title}", timeZone = "UTC") =>
  notePaths({ ...FIELDS, ...fields }, { template, timeZone });

test("a taken name gets the date, then as much of the id as it needs", () => {
  expect(pathsOf({}).slice(0, 4)).toEqual([
    "Standup.md",
    "Standup_03012026.md",
    "Standup_03012026_4f9c2e1a.md",
    "Standup_03012026_4f9c2e1a-77aa.md",
  ]);
});

test.for([
  ["", "Untitled.md"],
  ["...", "Untitled.md"],
  ["CON", "_CON.md"],
  ["../../up", "up.md"],
  [".hidden", "hidden.md"],
  ["50% of #3? a+b", "50% of 3 a+b.md"],
  ["Küche: Angebot 2/3?", "Küche - Angebot 2-3.md"],
  ["Cafe\u0301", "Caf\u00e9.md"],
  ["tasks", "tasks_03012026.md"],
])("the title %j is named %s", ([title, name]) => {
  expect(pathsOf({ title })[0]).toBe(name);
});

test.for([
  ["{year}/{month}/{date} {title}", {}, "2026/02/2026-02-28 Standup.md"],
  ["{day} {time} {source} {id}", {}, "28 18-00 omi 4f9c2e1a-77aa-4000.md"],
  ["{folder}/{category}/{title}", {}, "work/Standup.md"],
  ["{folder}/{title}", { folder: "a/b" }, "a-b/Standup.md"],
  ["{folder}/{title}", { folder: ".." }, "Standup.md"],
  ["{folder}/{title}", { folder: "_deleted" }, "_deleted_/Standup.md"],
  ["Daily/{date}", {}, "Daily_/2026-02-28.md"],
  ["{folder}", {}, "Untitled.md"],
] as const)("%s with %j in Los Angeles is %s", ([template, fields, path]) => {
  expect(pathsOf(fields, template, "America/Los_Angeles")[0]).toBe(path);
});

test("any values give names that are legal everywhere, at the template's depth or less", () => {
  const piece = fc.oneof(
    fc.constantFrom(..."./\\ :#^[]|\0\n", "..", "NUL", "com1.", "🎉".repeat(60)),
    fc.string({ unit: "binary" }),
  );
  const value = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(value, value, value, (title, folder, id) => {
      for (const names of pathsOf({ title, folder, id }, "{folder}/{title}").map((path) => path.split("/"))) {
        expect(names.length).toBeLessThanOrEqual(2);
        for (const name of names) {
          expect(name).toMatch(/^(?![. ])[^\\:*?"<>|#^[\]\p{Cc}\p{Cs}]+(?<![. ])$/u);
          expect(name).not.toMatch(/^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i);
          expect(name).toBe(name.normalize("NFC"));
          expect(Buffer.byteLength(name)).toBeLessThanOrEqual(200);
        }
      }
    }),
    { seed: 20261221, numRuns: 500 },
  );
});

const plainerOf = (fields: object, template = "{title}") =>
  plainerPaths({ ...FIELDS, ...fields }, { template, timeZone: "UTC" });
const marked = (paths: string[]) => paths.map((path) => path.replace(/_[0-9a-f]{8}\.md$/, "_MARK.md"));

test("a refused name gets ever plainer, down to the id", () => {
  const fields = { title: "Zoë's Straßenfest 🎉 & 50% more ☕️ plans", folder: "Küche 👩‍🍳" };
  expect(marked(plainerOf(fields, "{folder}/{title}"))).toEqual([
    "Küche/Zoë's Straßenfest & 50% more plans.md",
    "Küche/Zoë's Straßenfest & 50% more plans_MARK.md",
    "Kuche/Zoes Strassenfest 50 more plans.md",
    "Kuche/Zoes Strassenfest 50 more plans_MARK.md",
    "Kuche/Zoes_Strassenfest_50_mor_MARK.md",
    "4f9c2e1a-77aa-4000.md",
  ]);
});

test.for([
  ["Standup", ["Standup_MARK.md"]],
  ["会议", ["Untitled.md", "Untitled_MARK.md"]],
  ["Tasks 🎉", ["Tasks_MARK.md"]],
  ["CON 🎉", ["_CON.md", "_CON_MARK.md"]],
] as const)("the refused title %j is neither tried again nor made a reserved name", ([title, paths]) => {
  expect(marked(plainerOf({ title }))).toEqual([...paths, "4f9c2e1a-77aa-4000.md"]);
});

test("two conversations with one refused title each have a short ASCII path of their own", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary", maxLength: 80 }), (title) => {
      const [first, second] = ["same-start-1", "same-start-2"].map((id) => plainerOf({ title, id }));
      const own = first?.filter((path) => !second?.includes(path));
      expect(own?.at(-2)).toMatch(/^[\w-]{1,34}\.md$/);
    }),
    { seed: 20261221, numRuns: 200 },
  );
});
