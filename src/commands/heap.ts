import { setFlagsFromString } from "node:v8";
import { lazily } from "../base/lazy.ts";

/**
 * On a machine with memory to spare, V8 lets garbage grow to several times what is in use, and a first sync
 * makes a great deal of it. Set here, this holds however the command was started.
 */
export function keepHeapSmall(): void {
  setFlagsFromString("--heap-growing-percent=40");
  setFlagsFromString("--semi-space-growth-factor=1");
  // This compiler gains us no time, and its threads keep the memory of their largest jobs.
  setFlagsFromString("--no-maglev");
  // Later versions of Node take more to begin with, and grow the heap in larger steps.
  if (Number.parseInt(process.versions.node, 10) > 20) setFlagsFromString("--optimize-for-size");
}

// Within this process only: no port is opened.
const inspector = lazily(() => {
  const session = new (process.getBuiltinModule("node:inspector").Session)();
  session.connect();
  return session;
});

/** For a long wait. Of the collections that a program can ask for, only this one shrinks the heap on every Node. */
export function giveMemoryBack(): void {
  if (process.features.inspector) inspector().post("HeapProfiler.collectGarbage");
}
