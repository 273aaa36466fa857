import type { Answer } from "./answer.ts";

const LIFETIME = 10_000;

export class Cache {
  readonly #entries = new Map<string, { answer: Answer; at: number }>();

  get(key: string, now: number, compute: () => Answer): Answer {
    // Entries are in order of age, so the first fresh one ends the search.
    for (const [oldest, { at }] of this.#entries) {
      if (isFresh(at, now)) break;
      this.#entries.delete(oldest);
    }
    const entry = this.#entries.get(key);
    if (entry && isFresh(entry.at, now)) return entry.answer;
    const answer = compute();
    this.#entries.set(key, { answer, at: now });
    return answer;
  }
}

function isFresh(at: number, now: number): boolean {
  return at <= now && now < at + LIFETIME;
}
