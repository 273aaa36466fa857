import { setTimeout } from "node:timers/promises";
import { SECOND } from "../time/clock.ts";

/** The time for the rest of a burst to arrive, and between two askings of `mayWake`. */
const SETTLING_TIME = SECOND;

/** The daemon's waits between cycles. Each ends at once, without an error, when the process is to stop. */
export class Alarm {
  readonly #stop: AbortSignal;
  #bell = new AbortController();

  constructor(stop: AbortSignal) {
    this.#stop = stop;
    stop.addEventListener("abort", () => this.ring());
  }

  /** Asks for a cycle. The next one to begin answers every ring before it. */
  ring(): void {
    this.#bell.abort();
  }

  /** No ring ends this wait. */
  async sleep(milliseconds: number): Promise<void> {
    await pause(milliseconds, this.#stop);
    this.#bell = new AbortController();
  }

  /** A ring, during this wait or the cycle before it, ends it as soon as `mayWake` agrees. */
  async doze(milliseconds: number, mayWake: () => Promise<boolean>): Promise<void> {
    const until = performance.now() + milliseconds;
    const left = (): number => until - performance.now();
    if (!this.#stop.aborted) await pause(milliseconds, this.#bell.signal);
    while (this.#bell.signal.aborted && !this.#stop.aborted && left() > 0) {
      await pause(Math.min(SETTLING_TIME, left()), this.#stop);
      if (await mayWake()) break;
    }
    this.#bell = new AbortController();
  }
}

async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => undefined);
}
