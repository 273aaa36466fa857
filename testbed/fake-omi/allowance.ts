import { Refusal } from "./answer.ts";
import type { Options } from "./options.ts";

const HOUR = 3_600_000;
const PER_HOUR = {
  conversations: 60,
  transcripts: 25,
  memories: 120,
  actionItems: 120,
  taskWrites: 120,
  goals: 120,
};

export type Bucket = keyof typeof PER_HOUR;

export class Allowance {
  readonly #windows = new Map<Bucket, { closes: number; spent: number }>();

  /** Counts one request, and then refuses it if it is one too many. */
  spend(bucket: Bucket, { clock, allowance }: Options): void {
    const now = clock.now();
    const open = this.#windows.get(bucket);
    const window = open && now < open.closes ? open : { closes: now + HOUR, spent: 0 };
    this.#windows.set(bucket, window);
    // A test may set back the clock that it shares with the client. Omi's would not follow.
    window.closes = Math.min(window.closes, now + HOUR);
    window.spent++;

    const limit = Math.floor(PER_HOUR[bucket] * allowance);
    if (window.spent <= limit) return;
    throw new Refusal(429, "Rate limit exceeded", {
      "Retry-After": String(Math.floor((window.closes - now) / 1000)),
      "X-RateLimit-Limit": String(limit),
    });
  }
}
