import { setTimeout } from "node:timers/promises";

/** The daemon's waits between cycles. Each ends at once, without an error, when the process is to stop. */
export class Alarm {
  readonly #stop: AbortSignal;

  constructor(stop: AbortSignal) {
    this.#stop = stop;
  }

  async sleep(milliseconds: number): Promise<void> {
    await setTimeout(milliseconds, undefined, { signal: this.#stop }).catch(() => undefined);
  }

  doze(milliseconds: number): Promise<void> {
    return this.sleep(milliseconds);
  }
}
