import type { Failure } from "../base/failure.ts";
import { runnable, runnableAdvice } from "../base/invocation.ts";

export function printJson(value: object): void {
  process.stdout.write(`${JSON.stringify(value, runnableAdvice, 2)}\n`);
}

export function printLines(lines: string[]): void {
  process.stdout.write(lines.map((line) => `${runnable(line)}\n`).join(""));
}

export function printFailure({ kind, message }: Failure, json: boolean): void {
  const detail = runnable(message);
  process.stderr.write(`${json ? JSON.stringify({ error: kind, detail }) : detail}\n`);
}
