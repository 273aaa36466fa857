import type { JsonValue } from "../omi/json-reader.ts";
import type { ReadableRow } from "../omi/rows.ts";
import * as schemas from "../omi/schemas.ts";
import { appResultsOf, isStored, sectionsOf, serveConversation, whyHidden } from "./stored.ts";
import type { Survey } from "./survey.ts";
import { CONVERSATIONS, parseValue, problemWith, readValues, type Watch } from "./values.ts";

export type Found =
  | { kind: "conversation"; row: ReadableRow }
  | { kind: "malformed"; number: number; id?: string; problem: string }
  | { kind: "recording" | "discarded" | "unfinished" };

const BATCH = { entries: 100, bytes: 2 ** 20 };

/** The second reading: each of the export's conversations as the Developer API would give it, some at a time. */
export async function* readConversations(
  file: string,
  survey: Survey,
  watch: Watch,
): AsyncGenerator<Found[]> {
  let batch: Found[] = [];
  let bytes = 0;
  for await (const value of readValues(file, [CONVERSATIONS], watch)) {
    batch.push(readRow(value, survey));
    bytes += value.bytes?.length ?? 0;
    // What follows the conversations may be gigabytes of photos.
    if (value.number === survey.conversations) break;
    if (batch.length < BATCH.entries && bytes < BATCH.bytes) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  yield batch;
}

function readRow(value: JsonValue, { names }: Survey): Found {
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
  if (!data.structured.overview.trim())
    data.structured.overview = sectionsOf(stored) || data.structured.overview;
  const conversation = { ...data, appResults: appResultsOf(stored) };
  const raw = Buffer.from(JSON.stringify(stored));
  return { kind: "conversation", row: { id: data.id, createdAt: data.created_at, conversation, raw } };
}
