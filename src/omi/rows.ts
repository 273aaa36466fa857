import { parseJson } from "../base/json.ts";
import type { Instant } from "../time/instant.ts";
import * as schemas from "./schemas.ts";

export interface ReadableRow {
  id: string;
  createdAt: Instant;
  conversation: schemas.Conversation;
  /** The row exactly as Omi sent it. */
  raw: Buffer;
}

export interface UnreadableRow {
  id?: string;
  createdAt?: Instant;
  /** Names a field, never a value: it goes into the log. */
  problem: string;
}

export type Row = ReadableRow | UnreadableRow;

export function readRow(raw: Buffer): Row {
  const json = parseJson(raw);
  const { data, error } = schemas.conversation.safeParse(json);
  if (data) return { id: data.id, createdAt: data.created_at, conversation: data, raw };
  const key = schemas.rowKey.parse(json);
  const field = error.issues[0]?.path.join(".") || "the row";
  return {
    id: key.id,
    createdAt: key.created_at,
    problem: `Omi sent it in a shape that cannot be read (${field}). It is tried again; if this goes on, update omi-sync.`,
  };
}

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');

/**
 * Cuts a JSON array into its elements' own bytes, so that a row can be archived as it came and one bad
 * row spoils no other. Undefined unless the bytes are one whole array.
 */
export function splitArray(bytes: Buffer): Buffer[] | undefined {
  const elements: Buffer[] = [];
  const isBlank = (from: number, to: number): boolean =>
    bytes.subarray(from, to).every((byte) => byte <= 0x20);
  let start = bytes.indexOf("[") + 1;
  if (start === 0 || !isBlank(0, start - 1)) return undefined;

  let depth = 1;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      depth++;
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST ? --depth === 0 : byte === COMMA && depth === 1) {
      if (!isBlank(start, at)) elements.push(bytes.subarray(start, at));
      if (depth === 0) return byte === CLOSE_LIST && isBlank(at + 1, bytes.length) ? elements : undefined;
      start = at + 1;
    }
  }
  return undefined;
}
