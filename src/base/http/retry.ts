import { type Clock, HOUR, MINUTE, SECOND } from "../time.ts";
import { NetworkFailure } from "./network-failure.ts";
import { type Answer, header } from "./request.ts";

const ATTEMPTS = 4;

/** The pause after a failed attempt: 0.5 to 2 s, then 1 to 4 s, then 2 to 8 s. */
export function backOff(attempt: number, random: number): number {
  return Math.round(0.25 * SECOND * 2 ** attempt * (1 + 3 * random));
}

/** A 5xx but for a full disk, or a network fault that is not one of the set-up. */
export function isTransient(outcome: Answer | NetworkFailure): boolean {
  if (outcome instanceof NetworkFailure) return outcome.transient;
  return outcome.status >= 500 && outcome.status !== 507;
}

/** Repeats a request that is safe to repeat, while its outcome is worth it. Returns the last answer. */
export async function withRetries(
  clock: Clock,
  send: () => Promise<Answer>,
  worthRepeating = isTransient,
): Promise<Answer> {
  for (let attempt = 1; attempt < ATTEMPTS; attempt++) {
    try {
      const answer = await send();
      if (!worthRepeating(answer)) return answer;
    } catch (error) {
      if (!(error instanceof NetworkFailure && worthRepeating(error))) throw error;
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
