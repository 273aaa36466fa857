// Preloaded into the command, to tell the benchmark its peak resident memory in KiB and its CPU time in microseconds.
process.on("exit", () => {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  require("node:fs").writeSync(3, `${maxRSS} ${userCPUTime + systemCPUTime}`);
});
