import { expect, test } from "vitest";
import { DAY, fromMillis, MINUTE } from "../../../src/base/time.ts";
import { SILENT_CAP } from "../../../src/omi/paging.ts";
import { PERIODS, paces } from "../../../src/sync/conversations/schedule.ts";

const NOW = Date.parse("2026-12-21T12:00:00Z");
const WHOLE_PAGES = { reads: 200, transcripts: 200 };

function pacesFor(size: number, pageSizes: typeof SILENT_CAP) {
  const dates = Array.from({ length: size }, (_, number) => fromMillis(NOW - (number * DAY) / 30));
  return paces(dates, NOW, pageSizes, 5 * MINUTE);
}

test.for([WHOLE_PAGES, SILENT_CAP])(
  "no round stretches at 10,000 conversations, with pages of %j",
  (sizes) => {
    expect(Object.values(pacesFor(10_000, sizes)).map(({ stretch }) => stretch)).toEqual([1, 1, 1]);
  },
);

test("at 100,000 conversations, the inventory does not crowd out the audit", () => {
  const { recent, inventory, audit } = pacesFor(100_000, SILENT_CAP);
  expect(recent.stretch).toBe(1);
  expect(inventory.stretch * PERIODS.inventory).toBeLessThan(2.5 * DAY);
  expect(audit.stretch * PERIODS.audit).toBeLessThan(30 * DAY);
});
