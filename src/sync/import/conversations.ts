import type { JsonValue } from "../../omi/json-reader.ts";
import type { ReadableRow } from "../../omi/rows.ts";
import * as schemas from "../../omi/schemas.ts";
import type { Contents } from "./contents.ts";
import { appResultsOf, isStored, sectionsOf, serveConversation, whyHidden } from "./stored.ts";
import { CONVERSATIONS, parseValue, problemWith, type ReadContext, readValues } from "./values.ts";

export interface ExportedRow extends ReadableRow {
  /** Whether it has app results or sections, which the Developer API never gives. */
  hasMoreThanApi: boolean;
}

export type Found =
  | { kind: "conversation"; row: ExportedRow }
  | { kind: "malformed"; number: number; id?: string; problem: string }
  | { kind: "recording" | "discarded" | "unfinished" };

const BATCH = { entries: 100, bytes: 2 ** 20 };

/** The second pass: each of the export's conversations as the Developer API would give it, some at a time. */
export async function* readConversations(
  file: string,
  contents: Contents,
  context: ReadContext,
): AsyncGenerator<Found[]> {
  let batch: Found[] = [];
  let bytes = 0;
  for await (const value of readValues(file, [CONVERSATIONS], context)) {
    batch.push(readRow(value, contents));
    bytes += value.bytes?.length ?? 0;
    // What follows the conversations may be gigabytes of photos.
    if (value.number === contents.conversations) break;
    if (batch.length < BATCH.entries && bytes < BATCH.bytes) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  yield batch;
}

function readRow(value: JsonValue, { names }: Contents): Found {
  const stored = parseValue(value);
  if (!isStored(stored)) return { kind: "malformed", number: value.number, problem: problemWith(value) };
  const hidden = whyHidden(stored);
  if (hidden) return { kind: hidden };

  serveConversation(stored, names);
  const { data, error } = schemas.conversation.safeParse(stored);
  if (error)
    return {
      kind: "malformed",
      number: value.number,
      id: schemas.rowKey.parse(stored).id,
      problem: problemWith(value, error),
    };
  const sections = data.structured.overview.trim() ? "" : sectionsOf(stored);
  if (sections) data.structured.overview = sections;
  const appResults = appResultsOf(stored);
  const row = {
    id: data.id,
    createdAt: data.created_at,
    conversation: { ...data, appResults },
    raw: Buffer.from(JSON.stringify(stored)),
    hasMoreThanApi: Boolean(sections || appResults),
  };
  return { kind: "conversation", row };
}
