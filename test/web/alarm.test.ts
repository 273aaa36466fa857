import { expect, test, vi } from "vitest";
import { Alarm } from "../../src/commands/alarm.ts";
import { HOUR } from "../../src/time/clock.ts";

const newAlarm = () => new Alarm(new AbortController().signal);

test("a burst of rings ends one doze, and not the next", async () => {
  const alarm = newAlarm();
  const mayWake = vi.fn(async () => true);
  for (let ring = 0; ring < 50; ring++) alarm.ring();
  await alarm.doze(HOUR, mayWake);
  await alarm.doze(20, mayWake);
  expect(mayWake).toHaveBeenCalledOnce();
});

test("a ring that must wait is not forgotten", async () => {
  const alarm = newAlarm();
  const mayWake = vi.fn().mockResolvedValueOnce(false).mockResolvedValueOnce(true);
  const dozing = alarm.doze(HOUR, mayWake);
  alarm.ring();
  await dozing;
  expect(mayWake).toHaveBeenCalledTimes(2);
});

test("a ring that is never granted does not put off the regular cycle", async () => {
  const alarm = newAlarm();
  alarm.ring();
  await expect(alarm.doze(20, async () => false)).resolves.toBeUndefined();
});

test("a sleep ends for a stop but not for a ring, and no wait begins after a stop", async () => {
  const stopping = new AbortController();
  const alarm = new Alarm(stopping.signal);
  const sleeping = alarm.sleep(HOUR).then(() => stopping.signal.aborted);
  alarm.ring();
  await newAlarm().sleep(20);
  stopping.abort();
  expect(await sleeping).toBe(true);
  await alarm.doze(HOUR, async () => false);
});
