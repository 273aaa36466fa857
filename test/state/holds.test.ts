import { expect, test } from "vitest";
import { released } from "../../src/state/standing.ts";
import { notesToHold } from "../../src/state/step.ts";

const LIMITS = { onDelete: "delete", maxDeletes: 10, deletedLately: 0 } as const;
const STANDINGS = {
  confirmed: { inOmi: { kind: "absent", confirmed: true } },
  kept: { inOmi: { kind: "absent" }, kept: true },
};

const note = (kind: string) => ({ inFolder: { kind: "present" }, inOmi: { kind }, ...STANDINGS[kind] });

// biome-ignore format: a table
test.for([
  // situation                            notes by standing                        limits                held
  ["one of many",                         { listed: 20, absent: 1 },               {},                   0],
  ["as many as may go in a day",          { listed: 20, absent: 10 },              {},                   0],
  ["one more",                            { listed: 20, absent: 11 },              {},                   11],
  ["one more, over the day",              { listed: 20, absent: 2 },               { deletedLately: 9 }, 2],
  ["over half of a small folder",         { listed: 2, absent: 3 },                {},                   3],
  ["two of three",                        { listed: 1, absent: 2 },                {},                   0],
  ["one beside many that are locked",     { listed: 59, locked: 40, absent: 1 },   {},                   0],
  ["over half, beside others' notes",     { listed: 2, foreign: 50, absent: 3 },   {},                   3],
  ["one more while others are held",      { listed: 20, held: 1, absent: 1 },      {},                   2],
  ["many that were confirmed or kept",    { listed: 5, confirmed: 30, kept: 30 },  {},                   0],
  ["many, with ON_DELETE=keep",           { listed: 5, absent: 30 },               { onDelete: "keep" }, 0],
  ["all, even with ON_DELETE=keep",       { locked: 40 },                          { onDelete: "keep" }, 40],
])("%s", ([, standings, limits, held]) => {
  const notes = Object.entries(standings).flatMap(([kind, many]) => Array.from({ length: many }, () => note(kind)));
  expect(notesToHold(notes, { ...LIMITS, ...limits })).toHaveLength(held);
});

test.for([
  ["held", "confirm", { inOmi: { kind: "unlisted", confirmed: true } }],
  ["held", "keep", { inOmi: { kind: "unlisted" }, kept: true }],
  ["locked", "confirm", { inOmi: { kind: "locked" } }],
  ["earlier", "confirm", { inOmi: { kind: "earlier" } }],
  ["earlier", "keep", { inOmi: { kind: "foreign" } }],
  ["listed", "keep", { inOmi: { kind: "listed" } }],
])("a note that is %s, when the person says %s", ([kind, word, standing]) => {
  const decided = note(kind);
  released(decided, word);
  expect({ inOmi: decided.inOmi, kept: decided.kept }).toEqual(standing);
});
