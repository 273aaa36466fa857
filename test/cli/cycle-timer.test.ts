import { expect, test, vi } from "vitest";
import { HOUR } from "../../src/base/time.ts";
import { CycleTimer } from "../../src/cli/cycle-timer.ts";

const newTimer = () => new CycleTimer(new AbortController().signal, 5);

test("a burst of requests ends one wait, and not the next", async () => {
  const timer = newTimer();
  const mayStart = vi.fn(async () => true);
  for (let count = 0; count < 50; count++) timer.requestCycle();
  await timer.sleepUntilRequested(HOUR, mayStart);
  await timer.sleepUntilRequested(20, mayStart);
  expect(mayStart).toHaveBeenCalledOnce();
});

test("a request that must wait is not forgotten", async () => {
  const timer = newTimer();
  const mayStart = vi.fn().mockResolvedValueOnce(false).mockResolvedValueOnce(true);
  const waiting = timer.sleepUntilRequested(HOUR, mayStart);
  timer.requestCycle();
  await waiting;
  expect(mayStart).toHaveBeenCalledTimes(2);
});

test("a request that is never granted does not put off the regular cycle", async () => {
  const timer = newTimer();
  timer.requestCycle();
  await expect(timer.sleepUntilRequested(20, async () => false)).resolves.toBeUndefined();
});

test("a sleep ends for a stop but not for a request, and no wait begins after a stop", async () => {
  const stopping = new AbortController();
  const timer = new CycleTimer(stopping.signal);
  const sleeping = timer.sleep(HOUR).then(() => stopping.signal.aborted);
  timer.requestCycle();
  await newTimer().sleep(20);
  stopping.abort();
  expect(await sleeping).toBe(true);
  await timer.sleepUntilRequested(HOUR, async () => false);
});
