import { STATUS_CODES } from "node:http";

/** Filler inside a JSON string, made only as it is sent. */
export interface Padding {
  length: number;
  /** Whether an answer that holds it has a Content-Length. */
  announced: boolean;
}

export type Body = (Buffer | Padding)[];

export interface Answer {
  status: number;
  headers: Record<string, string>;
  body: Body;
}

export function json(value: unknown, status = 200, headers: Record<string, string> = {}): Answer {
  return { status, headers, body: [Buffer.from(JSON.stringify(value))] };
}

/** Thrown anywhere while serving, and sent as Omi's error body. */
export class Refusal extends Error {
  readonly answer: Answer;

  constructor(status: number, detail = STATUS_CODES[status], headers: Record<string, string> = {}) {
    super(detail);
    this.answer = json({ detail }, status, headers);
  }
}
