import fc from "fast-check";
import { expect, test } from "vitest";
import { covers, nextPlace, type Page, type Place, rangeAt, TOP } from "../../src/omi/paging.ts";

const NOW = Date.parse("2026-12-21T12:00:00Z");
const HOUR = 3600e6;

interface Stored {
  id: string;
  createdAt: number;
  locked: boolean;
}

interface Server {
  size: number;
  headers: boolean;
  truncateAt: number;
}

function pageOf(all: Stored[], place: Place, { size, headers, truncateAt }: Server): Page {
  const { start = -Infinity, end = Infinity, offset } = rangeAt(place);
  const inRange = all.filter(({ createdAt }) => createdAt >= start && createdAt <= end);
  const reach = Math.min(offset + size, inRange.length);
  const truncated = headers && reach > truncateAt;
  const next = Math.max(offset, truncated ? truncateAt : reach);
  const rows = inRange.slice(offset, next).flatMap((row) => (row.locked ? [] : [{ ...row, problem: "" }]));
  const paging = { hasMore: next < inRange.length, nextOffset: next, truncated };
  return { rows, size, paging: headers ? paging : undefined };
}

function walk(all: Stored[], server: Server): { from: Place; to: Place | undefined; ids: string[] }[] {
  const steps = [];
  for (let from: Place | undefined = TOP; from; from = steps.at(-1)?.to) {
    if (steps.length > 5000) throw new Error("The walk does not end.");
    const page = pageOf(all, from, server);
    steps.push({ from, to: nextPlace(from, page, NOW), ids: page.rows.map(({ id = "" }) => id) });
  }
  return steps;
}

const account = (rows: { hoursAgo: number; locked: boolean }[]): Stored[] =>
  rows
    .map(({ hoursAgo, locked }, id) => ({ id: String(id), createdAt: NOW * 1000 - hoursAgo * HOUR, locked }))
    .sort((left, right) => right.createdAt - left.createdAt);

test("a walk shows every visible row, and covers each once, in a step that knows of it", () => {
  const rows = fc.array(fc.record({ hoursAgo: fc.nat(30), locked: fc.boolean() }), {
    maxLength: 60,
    size: "max",
  });
  const servers = fc.record({
    size: fc.integer({ min: 1, max: 20 }),
    headers: fc.boolean(),
    truncateAt: fc.constantFrom(15, Infinity),
  });
  fc.assert(
    fc.property(rows.map(account), servers, (all, server) => {
      const steps = walk(all, server);
      for (const { id, createdAt } of all.filter(({ locked }) => !locked)) {
        const covering = steps.filter(({ from, to }) => covers(from, to, createdAt));
        expect(covering).toHaveLength(1);
        expect([...covering[0].from.seen, ...covering[0].ids]).toContain(id);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a row that goes between two pages makes no other be skipped", () => {
  const all = account([0, 1, 2, 3, 4].map((hoursAgo) => ({ hoursAgo, locked: false })));
  const server = { size: 3, headers: true, truncateAt: Infinity };
  const place = nextPlace(TOP, pageOf(all, TOP, server), NOW) ?? TOP;
  expect(pageOf(all.slice(1), place, server).rows.map(({ id }) => id)).toEqual(["2", "3", "4"]);
});

test.for([
  { hidden: 200, found: true },
  { hidden: 300, found: false },
])("without paging headers, a row behind $hidden hidden ones is found: $found", ({ hidden, found }) => {
  const all = account(
    Array.from({ length: hidden + 2 }, (_, row) => ({ hoursAgo: row, locked: row > 0 && row <= hidden })),
  );
  const ids = walk(all, { size: 100, headers: false, truncateAt: Infinity }).flatMap((step) => step.ids);
  expect(ids.includes(String(hidden + 1))).toBe(found);
});

test("pages that are always cut to nothing are a failure, not the end", () => {
  const all = account([{ hoursAgo: 0, locked: false }]);
  expect(() => walk(all, { size: 10, headers: true, truncateAt: 0 })).toThrow("cuts every page short");
});
