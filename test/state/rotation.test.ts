import { expect, test } from "vitest";
import { DAY, HOUR } from "../../src/base/time.ts";
import { nextInRotation } from "../../src/state/rotation.ts";

test.for([
  [1, HOUR],
  [7, HOUR],
  [500, 7 * DAY],
  [2000, 3 * HOUR],
])("each of %i notes is read in any 30 days, at one turn in %i ms", ([size, gap]) => {
  const keys = Array.from({ length: size }, (_, index) => `c${index}`);
  const lastRead = new Map(keys.map((key) => [key, 0]));
  let [after, leftOver, longest, most] = ["", 0, 0, 0];
  for (let now = gap; now <= 70 * DAY; now += gap) {
    const turn = nextInRotation(keys, after, gap + leftOver);
    longest = Math.max(longest, now - Math.min(...lastRead.values()));
    for (const key of turn.keys) lastRead.set(key, now);
    [after, leftOver, most] = [turn.keys.at(-1) ?? after, turn.leftOver, Math.max(most, turn.keys.length)];
  }
  expect(longest).toBeLessThanOrEqual(30 * DAY);
  expect(most).toBeLessThanOrEqual(Math.ceil((size * gap) / (20 * DAY)));
});
