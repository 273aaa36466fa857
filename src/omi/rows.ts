import { parseJson } from "../base/json.ts";
import type { Instant } from "../time/instant.ts";
import * as schemas from "./schemas.ts";

export interface ReadableRow {
  id: string;
  createdAt: Instant;
  conversation: schemas.Conversation;
  /** The row exactly as Omi sent it, if that was asked for. */
  raw?: Buffer;
}

export interface UnreadableRow {
  id?: string;
  createdAt?: Instant;
  /** Names a field, never a value: it goes into the log. */
  problem: string;
}

export type Row = ReadableRow | UnreadableRow;

export function readRow(bytes: Buffer, keepsRaw = true): Row {
  const json = parseJson(bytes);
  const { data, error } = schemas.conversation.safeParse(json);
  if (data)
    return { id: data.id, createdAt: data.created_at, conversation: data, raw: keepsRaw ? bytes : undefined };
  const key = schemas.rowKey.parse(json);
  const field = error.issues[0]?.path.join(".") || "the row";
  return {
    id: key.id,
    createdAt: key.created_at,
    problem: `Omi sent it in a shape that cannot be read (${field}). It is tried again; if this goes on, update omi-sync.`,
  };
}
