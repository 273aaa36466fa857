import { Refusal } from "./answer.ts";
import { parseInstant } from "./instant.ts";

export type Query = Record<string, string>;

export interface OmiRequest {
  method: string;
  /** What follows /v1/dev. */
  path: string;
  query: Query;
  /** The JSON that came with it, if any. */
  body?: unknown;
  transcripts: boolean;
  /** Zero until it is answered, and for good if it never is. */
  status: number;
  /** Whether its answer was compressed. */
  gzipped?: boolean;
  at: number;
}

export function flag(query: Query, name: string): boolean {
  return /^(true|1)$/i.test(query[name] ?? "");
}

/** Both bounds are inclusive. */
export function dateRange(query: Query): { start: number; end: number } {
  const start = instant(query, "start_date") ?? -Infinity;
  const end = instant(query, "end_date") ?? Infinity;
  if (start > end) throw new Refusal(400, "start_date must not be after end_date");
  return { start, end };
}

function instant(query: Query, name: string): number | undefined {
  const text = query[name];
  if (text === undefined) return undefined;
  const value = parseInstant(text);
  if (Number.isNaN(value)) throw new Refusal(400, `${name} is not a valid datetime`);
  return value;
}

export function limit(query: Query, { usual, most = Infinity }: { usual: number; most?: number }): number {
  const value = wholeNumber(query, "limit") ?? usual;
  if (value < 1 || value > most) throw new Refusal(400, "limit is out of range");
  return value;
}

export function wholeNumber(query: Query, name: string): number | undefined {
  const text = query[name];
  if (text === undefined) return undefined;
  if (!/^\d+$/.test(text)) throw new Refusal(400, `${name} is not a whole number`);
  return Number(text);
}
