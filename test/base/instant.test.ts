import fc from "fast-check";
import { expect, test } from "vitest";
import { formatInstant, parseInstant } from "../../src/base/time.ts";

const NOON = Date.UTC(2026, 2, 5, 12) * 1000;

test.for([
  ["2026-03-05T12:00:00Z", NOON],
  ["2026-03-05T12:00:00", NOON],
  ["2026-03-05T13:30:00+01:30", NOON],
  ["2026-03-05T07:00:00-0500", NOON],
  ["2026-03-05T12:00:00.000001Z", NOON + 1],
  ["2026-03-05T12:00:00.5+00:00", NOON + 500_000],
  ["2026-03-05T12:00:00.123456789Z", NOON + 123_456],
  ["2026-13-05T12:00:00Z", undefined],
  ["yesterday", undefined],
] as const)("%s is read to the microsecond, or not at all", ([text, instant]) => {
  expect(parseInstant(text)).toBe(instant);
});

test("a date bound loses no microsecond, before 1970 either", () => {
  fc.assert(
    fc.property(fc.integer({ min: -1e15, max: 4e15 }), (instant) => {
      expect(formatInstant(instant)).toMatch(/\.\d{6}Z$/);
      expect(parseInstant(formatInstant(instant))).toBe(instant);
    }),
    { seed: 1 },
  );
});
