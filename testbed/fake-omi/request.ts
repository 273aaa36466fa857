import { Refusal } from "./answer.ts";
import { parseInstant } from "./instant.ts";

export type Query = Record<string, string>;

export interface OmiRequest {
  /** What follows /v1/dev. */
  path: string;
  query: Query;
  transcripts: boolean;
  /** Zero until it is answered, and for good if it never is. */
  status: number;
  at: number;
}

export function flag(query: Query, name: string): boolean {
  return /^(true|1)$/i.test(query[name] ?? "");
}

export function instant(query: Query, name: string): number | undefined {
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
