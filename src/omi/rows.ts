import { parseJson } from "../base/json.ts";
import type { Instant } from "../base/time.ts";
import { BadJson, JsonReader } from "./json-reader.ts";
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
  const { id, created_at } = schemas.rowKey.parse(json);
  const field = error.issues[0]?.path.join(".") || "the row";
  const problem = `Omi sent it in a shape that cannot be read (${field}). It is tried again; if this goes on, update omi-sync.`;
  return { id, createdAt: created_at, problem };
}

// Both are far beyond any real page. They keep an answer that never ends from filling the memory.
const MAX_ROWS = 100_000;
const MAX_DEPTH = 2 ** 20;

/** Reads a page's rows as they arrive, so that the page is never held whole. */
export class PageReader {
  readonly #json = new JsonReader(["[]"], { compact: false, maxValueBytes: Infinity, maxDepth: MAX_DEPTH });
  readonly #keepsRaw: boolean;
  #rows: Row[] | undefined = [];

  constructor(keepsRaw = false) {
    this.#keepsRaw = keepsRaw;
  }

  /** Undefined unless the pieces were one whole list. */
  get rows(): Row[] | undefined {
    return this.#json.isClosed && this.#json.counts.has("[]") ? this.#rows : undefined;
  }

  take(piece: Buffer): void {
    if (!this.#rows) return;
    try {
      for (const { bytes } of this.#json.read(piece))
        if (bytes) this.#rows.push(readRow(bytes, this.#keepsRaw));
      if (this.#rows.length > MAX_ROWS) this.#rows = undefined;
    } catch (error) {
      if (!(error instanceof BadJson)) throw error;
      this.#rows = undefined;
    }
  }
}
