import { type ChildProcess, fork } from "node:child_process";

/** Runs a module of this folder in its own process, until it sends its answer. */
export function ask<T>(module: string, ...args: string[]): Promise<{ answer: T; child: ChildProcess }> {
  const child = fork(new URL(module, import.meta.url), args);
  return new Promise((resolve, reject) => {
    child.once("message", (answer) => resolve({ answer: answer as T, child }));
    child.once("close", (code) => reject(new Error(`${module} ended with ${code} before it answered.`)));
  });
}
