import { expect, test } from "vitest";
import { Stopped } from "../../../src/base/failure.ts";
import { NetworkFailure } from "../../../src/base/http/network-failure.ts";
import type { Answer } from "../../../src/base/http/request.ts";
import { backOff, retryAfter, withRetries } from "../../../src/base/http/retry.ts";

const answer = (status: number, headers = {}): Answer => ({
  status,
  headers,
  body: Buffer.alloc(0),
  whole: true,
});
const fault = (code: string) =>
  new NetworkFailure(Object.assign(new Error(), { code }), new URL("https://dav.example"), "WEBDAV_URL");

async function play(...outcomes: (number | Error)[]) {
  let attempts = 0;
  let sleeps = 0;
  const clock = { now: () => 0, sleep: async () => void sleeps++ };
  const result = await withRetries(clock, async () => {
    const outcome = outcomes[attempts++] ?? 200;
    if (outcome instanceof Error) throw outcome;
    return answer(outcome);
  }).then(
    ({ status }) => status,
    (error) => error,
  );
  return { result, attempts, sleeps };
}

test("the pauses run from half a second to eight", () => {
  expect([1, 2, 3].map((attempt) => [backOff(attempt, 0), backOff(attempt, 1)])).toEqual([
    [500, 2000],
    [1000, 4000],
    [2000, 8000],
  ]);
});

test("5xx and network faults get four attempts, and no pause after the last", async () => {
  expect(await play(500, fault("ECONNRESET"), 503)).toEqual({ result: 200, attempts: 4, sleeps: 3 });
  expect(await play(500, 500, 500, 502)).toEqual({ result: 502, attempts: 4, sleeps: 3 });
});

test.each([401, 404, 429, 507, fault("CERT_HAS_EXPIRED"), new Stopped()])(
  "%s is not tried again",
  async (outcome) => {
    expect(await play(outcome)).toEqual({ result: outcome, attempts: 1, sleeps: 0 });
  },
);

test.each([504, fault("ECONNRESET")])("the caller can say that %s is not worth repeating", async (last) => {
  const outcomes = [502, last];
  const send = async () => {
    const outcome = outcomes.shift() ?? 200;
    if (outcome instanceof Error) throw outcome;
    return answer(outcome);
  };
  const clock = { now: () => 0, sleep: async () => {} };
  const result = await withRetries(
    clock,
    send,
    (outcome) => "status" in outcome && outcome.status === 502,
  ).then(
    ({ status }) => status,
    (error) => error,
  );
  expect(result).toBe(last);
});

test.each([
  ["7", 7000],
  [" 1.5 ", 1500],
  ["0", 1000],
  ["86400", 3_600_000],
  ["Thu, 05 Mar 2026 18:00:30 GMT", 30_000],
  ["Thu, 05 Mar 2026 17:00:00 GMT", 1000],
  ["soon", 60_000],
  [undefined, 60_000],
])("Retry-After: %s means %i ms", (value, wait) => {
  expect(retryAfter(answer(429, { "retry-after": value }), Date.parse("2026-03-05T18:00:00Z"))).toBe(wait);
});
