import { setFlagsFromString } from "node:v8";
import { lazily } from "../base/lazy.ts";

/** Without any one of these, the benchmark's budgets for memory are missed. */
export function keepHeapSmall(): void {
  // While memory is plentiful, V8 lets garbage grow to several times what is in use.
  setFlagsFromString("--heap-growing-percent=40");
  setFlagsFromString("--semi-space-growth-factor=1");
  // undici's parser is WebAssembly, and compiling it a second time takes over 30 MiB.
  setFlagsFromString("--liftoff-only");
  // Later versions of Node take more to begin with, and grow the heap in larger steps.
  if (Number.parseInt(process.versions.node, 10) > 20) setFlagsFromString("--optimize-for-size");
}

// Within this process only: no port is opened.
const inspector = lazily(async () => {
  const session = new (await import("node:inspector")).Session();
  session.connect();
  return session;
});

/** For a long wait. On Node 20 only this collection shrinks the heap: after `gc()`, 20 MiB more stay in use. */
export function giveMemoryBack(): void {
  if (process.features.inspector)
    void inspector().then((session) => session.post("HeapProfiler.collectGarbage"));
}
