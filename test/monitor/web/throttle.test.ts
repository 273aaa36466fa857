import { expect, test } from "vitest";
import { HOUR, MINUTE, SECOND } from "../../../src/base/time.ts";
import { watchState } from "../../../src/monitor/snapshot.ts";
import { canAffordCycle, webhookThrottle } from "../../../src/monitor/web/throttle.ts";
import { type Allowance, BASE, spend, used } from "../../../src/omi/allowance.ts";
import { INTERVAL, useWorlds } from "../../support/world.ts";

const newWorld = useWorlds();
const NOW = 100 * HOUR;

function spent(transcripts: number, ago = 0): Allowance {
  const allowance: Allowance = { reads: [], transcripts: [], blockedUntil: 0 };
  for (let read = 0; read < transcripts; read++) spend(allowance, NOW - ago, true);
  return allowance;
}

test.each([
  { seconds: 300, news: true },
  { seconds: 300, news: false },
  { seconds: 180, news: true },
  { seconds: 3600, news: true },
])(
  "hours of webhooks never overspend, every $seconds s with news: $news",
  { tags: "long" },
  async ({ seconds, news }) => {
    const { omi, clock, sync, stateFolder } = await newWorld({
      env: { SYNC_INTERVAL_SECONDS: String(seconds) },
    });
    const mayWake = webhookThrottle(watchState(stateFolder), clock, seconds * SECOND);
    let woken = 0;
    omi.add();
    await sync();

    for (const end = clock.now() + 1.5 * HOUR; clock.now() < end; ) {
      for (const due = clock.now() + seconds * SECOND; clock.now() < due; clock.advance(10 * SECOND)) {
        if (!(await mayWake())) continue;
        woken++;
        break;
      }
      if (news) omi.add({ title: `Talk ${clock.now()} ${woken}` });
      // The world's own `sync` would first let an interval pass.
      clock.advance(-INTERVAL);
      expect((await sync()).failure).toBeUndefined();
    }

    const { requests } = omi;
    for (const { at } of requests) {
      const hour = requests.filter((request) => request.at <= at && request.at > at - HOUR);
      expect(hour.length).toBeLessThanOrEqual(BASE.reads);
      expect(hour.filter(({ transcripts }) => transcripts).length).toBeLessThanOrEqual(BASE.transcripts);
    }
    expect(woken).toBeGreaterThanOrEqual(seconds < 300 ? 2 : 15);
  },
);

test("a conversation every few minutes always gets its cycle", () => {
  const allowance = spent(0);
  for (let now = NOW; now < NOW + 3 * HOUR; now += 4 * MINUTE) {
    expect(canAffordCycle(allowance, now, INTERVAL, 4 * MINUTE)).toBe(true);
    spend(allowance, now, false);
    spend(allowance, now, true);
  }
});

test("what was just spent holds a webhook back, and what will soon be forgotten does not", () => {
  expect(canAffordCycle(spent(15), NOW, INTERVAL, MINUTE)).toBe(false);
  expect(canAffordCycle(spent(15, 50 * MINUTE), NOW, INTERVAL, MINUTE)).toBe(true);
});

test("the first webhook in an hour needs only room for itself", () => {
  expect(canAffordCycle(spent(15), NOW, MINUTE, HOUR)).toBe(true);
  expect(canAffordCycle(spent(24), NOW, MINUTE, HOUR)).toBe(false);
});

test("no webhook starts a cycle while Omi refuses", () => {
  expect(canAffordCycle({ ...spent(0), blockedUntil: NOW + 1 }, NOW, INTERVAL, HOUR)).toBe(false);
});

test("asking spends nothing", () => {
  const allowance = spent(1);
  canAffordCycle(allowance, NOW, INTERVAL, MINUTE);
  expect(used(allowance, NOW)).toEqual({ reads: 1, transcripts: 1 });
});
