import type { Failure } from "../base/failure.ts";

export function printJson(value: object): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}

export function printLines(lines: string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(""));
}

export function printFailure({ kind, message }: Failure, json: boolean): void {
  process.stderr.write(`${json ? JSON.stringify({ error: kind, detail: message }) : message}\n`);
}
