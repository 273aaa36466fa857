// Preloaded into the command, to tell the benchmark its peak resident memory in KiB.
process.on("exit", () => require("node:fs").writeSync(3, String(process.resourceUsage().maxRSS)));
