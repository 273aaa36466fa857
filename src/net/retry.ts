import { type Clock, HOUR, MINUTE, SECOND } from "../time/clock.ts";
import { type Answer, header } from "./http.ts";
import { NetworkFailure } from "./network-failure.ts";

const ATTEMPTS = 4;

/** The pause after a failed attempt: 0.5 to 2 s, then 1 to 4 s, then 2 to 8 s. */
export function backOff(attempt: number, random: number): number {
  return Math.round(0.25 * SECOND * 2 ** attempt * (1 + 3 * random));
}

/** Repeats a request that is safe to repeat after a 5xx or a network fault. Returns the last answer. */
export async function withRetries(clock: Clock, send: () => Promise<Answer>): Promise<Answer> {
  for (let attempt = 1; attempt < ATTEMPTS; attempt++) {
    try {
      const answer = await send();
      if (answer.status < 500 || answer.status === 507) return answer;
    } catch (error) {
      if (!(error instanceof NetworkFailure && error.passing)) throw error;
    }
    await clock.sleep(backOff(attempt, Math.random()));
  }
  return send();
}

/** The wait that a 429 asks for, in milliseconds: at least a second, at most an hour. */
export function retryAfter(answer: Answer, now: number): number {
  const value = header(answer, "retry-after")?.trim() ?? "";
  const wait = /^\d+(\.\d+)?$/.test(value) ? Number(value) * SECOND : Date.parse(value) - now;
  return Number.isNaN(wait) ? MINUTE : Math.min(Math.max(Math.ceil(wait), SECOND), HOUR);
}
