import type { Clock } from "../src/base/time.ts";

/** Time that moves only when it is told to, or slept through. */
export class TestClock implements Clock {
  readonly slept: number[] = [];
  #time: number;

  constructor(start = "2026-12-21T12:00:00Z") {
    this.#time = Date.parse(start);
  }

  now(): number {
    return this.#time;
  }

  async sleep(milliseconds: number): Promise<void> {
    this.slept.push(milliseconds);
    this.advance(milliseconds);
  }

  /** A negative amount is a clock that was set back. */
  advance(milliseconds: number): void {
    this.#time += milliseconds;
  }
}
