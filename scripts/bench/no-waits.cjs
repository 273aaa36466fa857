// Preloaded into the daemon. In place of each wait between cycles, it tells the benchmark the resident memory and
// sets the clock forward. After CYCLES of them it stops the daemon.
const { writeSync } = require("node:fs");
const timers = require("node:timers/promises");

/** V8's threads hand freed pages back within this time. */
const SETTLING_TIME = 50;
const [now, wait] = [Date.now, timers.setTimeout];
let [ahead, left] = [0, Number(process.env.CYCLES)];

Date.now = () => now() + ahead;
timers.setTimeout = async (milliseconds, ...rest) => {
  if (milliseconds < 300_000) return wait(milliseconds, ...rest);
  await wait(SETTLING_TIME);
  writeSync(3, `${process.memoryUsage.rss()}\n`);
  ahead += milliseconds;
  if (--left > 0) return;
  process.kill(process.pid, "SIGTERM");
  return wait(milliseconds, ...rest);
};
