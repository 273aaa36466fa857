import * as z from "zod/mini";
import type { JsonValue } from "../../omi/json-reader.ts";
import type { ReadableRow } from "../../omi/rows.ts";
import * as schemas from "../../omi/schemas.ts";
import { CONVERSATIONS, parseValue, problemWith, type ReadContext, readValues, refusal } from "./file.ts";
import * as stored from "./stored.ts";

/** What a first pass over the export finds. The names and tasks that a conversation needs come after it. */
export interface Contents {
  conversations: number;
  names: stored.Names;
  tasks: schemas.ActionItem[];
  /** Empty unless that extra is on, like `goals`. */
  memories: schemas.Memory[];
  goals: schemas.Goal[];
  /** The entries of these lists that cannot be read. */
  problems: string[];
}

export interface ExportedRow extends ReadableRow {
  /** Whether it has app results or sections, which the Developer API never gives. */
  hasMoreThanApi: boolean;
}

export type Found =
  | { kind: "conversation"; row: ExportedRow }
  | { kind: "malformed"; number: number; id?: string; problem: string }
  | { kind: "recording" | "discarded" | "unfinished" };

const BATCH = { entries: 100, bytes: 2 ** 20 };
const person = z.object({ id: z.string(), name: z.string() });

/** Reads the whole file, and throws unless it is a complete export. */
export async function readContents(
  file: string,
  extras: ReadonlySet<string>,
  context: ReadContext,
): Promise<Contents> {
  const names: stored.Names = { owner: "", people: new Map() };
  const contents: Contents = { conversations: 0, names, tasks: [], memories: [], goals: [], problems: [] };

  const wanted = [CONVERSATIONS, "profile.name", "people[]", "action_items[]", "export_complete"];
  if (extras.has("memories")) wanted.push("memories[]");
  if (extras.has("goals")) wanted.push("task_data.goals[]");

  /** The value as a list of one row, or of none if it is withdrawn or cannot be read. */
  const rowsIn = <T>(value: JsonValue, schema: z.ZodMiniType<T>, serve = (row: stored.Row) => row): T[] => {
    const row = parseValue(value);
    if (stored.isRow(row) && stored.isWithdrawn(row)) return [];
    const { data, error } = schema.safeParse(stored.isRow(row) ? serve(row) : row);
    if (error) contents.problems.push(problemWith(value, error));
    return error ? [] : [data];
  };
  for await (const value of readValues(file, wanted, context)) {
    const { path } = value;
    if (path === CONVERSATIONS) contents.conversations++;
    if (path === "profile.name") names.owner = z.catch(z.string(), "").parse(parseValue(value));
    if (path === "people[]") for (const { id, name } of rowsIn(value, person)) names.people.set(id, name);
    if (path === "action_items[]") contents.tasks.push(...rowsIn(value, schemas.actionItem));
    if (path === "memories[]") contents.memories.push(...rowsIn(value, schemas.memory));
    if (path === "task_data.goals[]") contents.goals.push(...rowsIn(value, schemas.goal, stored.servedGoal));
    if (path === "export_complete" && parseValue(value) === false) throw refusal(file, "unfinished");
  }
  return contents;
}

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
  const row = parseValue(value);
  const malformed = { kind: "malformed", number: value.number } as const;
  if (!stored.isRow(row)) return { ...malformed, problem: problemWith(value) };
  const hidden = stored.whyHidden(row);
  if (hidden) return { kind: hidden };

  stored.serveConversation(row, names);
  const { data, error } = schemas.conversation.safeParse(row);
  if (error) return { ...malformed, id: schemas.rowKey.parse(row).id, problem: problemWith(value, error) };
  const sections = data.structured.overview.trim() ? "" : stored.sectionsOf(row);
  if (sections) data.structured.overview = sections;
  const conversation = { ...data, appResults: stored.appResultsOf(row) };
  const hasMoreThanApi = Boolean(sections || conversation.appResults);
  const raw = Buffer.from(JSON.stringify(row));
  const { id, created_at: createdAt } = data;
  return { kind: "conversation", row: { id, createdAt, conversation, raw, hasMoreThanApi } };
}
