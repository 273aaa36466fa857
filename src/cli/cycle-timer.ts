import { setTimeout } from "node:timers/promises";
import { SECOND } from "../base/time.ts";

/** The daemon's waits between cycles. Each ends at once, without an error, when the process is to stop. */
export class CycleTimer {
  readonly #stop: AbortSignal;
  readonly #debounce: number;
  /** Aborted once a cycle is requested. */
  #request = new AbortController();

  /** Webhooks come in bursts, so a request waits `debounce` for the rest. A refused one is tried again as often. */
  constructor(stop: AbortSignal, debounce = SECOND) {
    this.#stop = stop;
    this.#debounce = debounce;
    stop.addEventListener("abort", () => this.requestCycle());
  }

  /** The next cycle to begin serves every request made before it. */
  requestCycle(): void {
    this.#request.abort();
  }

  /** Waits the whole time, whatever is requested. */
  async sleep(milliseconds: number): Promise<void> {
    await pause(milliseconds, this.#stop);
    this.#request = new AbortController();
  }

  /** Ends early if a cycle is requested, now or during the cycle before, as soon as `mayStart` allows it. */
  async sleepUntilRequested(milliseconds: number, mayStart: () => Promise<boolean>): Promise<void> {
    const until = performance.now() + milliseconds;
    const left = (): number => until - performance.now();
    if (!this.#stop.aborted) await pause(milliseconds, this.#request.signal);
    while (this.#request.signal.aborted && !this.#stop.aborted && left() > 0) {
      await pause(Math.min(this.#debounce, left()), this.#stop);
      if (await mayStart()) break;
    }
    this.#request = new AbortController();
  }
}

async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  await setTimeout(milliseconds, undefined, { signal }).catch(() => undefined);
}
