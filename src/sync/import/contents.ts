import * as z from "zod/mini";
import type { JsonValue } from "../../omi/json-reader.ts";
import * as schemas from "../../omi/schemas.ts";
import { refusal, Unusable } from "./refusal.ts";
import { isStored, isWithdrawn, type Names, type Stored, servedGoal } from "./stored.ts";
import { CONVERSATIONS, parseValue, problemWith, type ReadContext, readValues } from "./values.ts";

/** What a first pass over the export finds. The names and tasks that a conversation needs come after it. */
export interface Contents {
  conversations: number;
  names: Names;
  tasks: schemas.ActionItem[];
  /** Empty unless that extra is on, like `goals`. */
  memories: schemas.Memory[];
  goals: schemas.Goal[];
  /** The entries of these lists that cannot be read. */
  problems: string[];
}

const person = z.object({ id: z.string(), name: z.string() });

/** Reads the whole file, and throws unless it is a complete export. */
export async function readContents(
  file: string,
  extras: ReadonlySet<string>,
  context: ReadContext,
): Promise<Contents> {
  const names: Names = { owner: "", people: new Map() };
  const contents: Contents = { conversations: 0, names, tasks: [], memories: [], goals: [], problems: [] };

  const rows =
    <T>(schema: z.ZodMiniType<T>, take: (row: T) => unknown, serve = (row: Stored) => row) =>
    (value: JsonValue): void => {
      const row = parseValue(value);
      if (isStored(row) && isWithdrawn(row)) return;
      const { data, error } = schema.safeParse(isStored(row) ? serve(row) : row);
      if (error) contents.problems.push(problemWith(value, error));
      else take(data);
    };
  const takers: Record<string, (value: JsonValue) => unknown> = {
    [CONVERSATIONS]: () => contents.conversations++,
    "profile.name": (value) => (names.owner = z.catch(z.string(), "").parse(parseValue(value))),
    "people[]": rows(person, ({ id, name }) => names.people.set(id, name)),
    "action_items[]": rows(schemas.actionItem, (task) => contents.tasks.push(task)),
    ...(extras.has("memories") && {
      "memories[]": rows(schemas.memory, (memory) => contents.memories.push(memory)),
    }),
    ...(extras.has("goals") && {
      "task_data.goals[]": rows(schemas.goal, (goal) => contents.goals.push(goal), servedGoal),
    }),
    export_complete(value) {
      if (parseValue(value) === false) throw refusal(new Unusable("unfinished"), file);
    },
  };
  for await (const value of readValues(file, Object.keys(takers), context)) takers[value.path]?.(value);
  return contents;
}
