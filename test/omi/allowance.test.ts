import { expect, test } from "vitest";
import { HOUR, MINUTE } from "../../src/base/time.ts";
import { type Allowance, hasRoom, spend, spentFor, used } from "../../src/omi/allowance.ts";

const NOW = Date.parse("2026-12-21T12:00:00Z");

function after({ listings = 0, transcripts = 0, blockedUntil = 0 }): Allowance {
  const allowance: Allowance = { reads: [], transcripts: [], blockedUntil };
  for (let read = 0; read < listings + transcripts; read++) spend(allowance, NOW, read >= listings);
  return allowance;
}

test("a transcript read counts in both buckets, for an hour", () => {
  const allowance = after({ listings: 2, transcripts: 3 });
  expect(used(allowance, NOW + HOUR - 1)).toEqual({ reads: 5, transcripts: 3 });
  expect(used(allowance, NOW + HOUR)).toEqual({ reads: 0, transcripts: 0 });
});

test("the count stays small however much is read", () => {
  expect(JSON.stringify(after({ transcripts: 5000 })).length).toBeLessThan(4000);
});

test("routine work stops at four fifths, and what it found goes a little further", () => {
  expect(hasRoom(after({ listings: 47 }), NOW, "routine", "reads")).toBe(true);
  expect(hasRoom(after({ listings: 48 }), NOW, "routine", "reads")).toBe(false);
  expect(hasRoom(after({ listings: 48 }), NOW, "routine", "transcripts")).toBe(false);
  expect(hasRoom(after({ listings: 48 }), NOW, "backlog", "transcripts")).toBe(true);
});

test("spent transcript reads do not hold up a listing", () => {
  expect(hasRoom(after({ transcripts: 20 }), NOW, "routine", "transcripts")).toBe(false);
  expect(hasRoom(after({ transcripts: 20 }), NOW, "routine", "reads")).toBe(true);
});

test("reading past the base allowance proves a higher one, unless Omi refused", () => {
  expect(hasRoom(after({ transcripts: 26 }), NOW, "routine", "transcripts")).toBe(true);
  expect(hasRoom(after({ transcripts: 26, blockedUntil: NOW }), NOW, "routine", "transcripts")).toBe(false);
});

test("a refusal is foreseen only where Omi has shown the base allowance to hold", () => {
  expect(spentFor(after({ transcripts: 25, blockedUntil: NOW }), NOW + 20 * MINUTE)).toBe(40 * MINUTE);
  expect(spentFor(after({ transcripts: 24, blockedUntil: NOW }), NOW)).toBe(0);
  expect(spentFor(after({ transcripts: 26, blockedUntil: NOW }), NOW)).toBe(0);
  expect(spentFor(after({ transcripts: 25 }), NOW)).toBe(0);
});
