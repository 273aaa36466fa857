import * as z from "zod/mini";
import { oneLine } from "../base/text.ts";
import { parseInstant } from "../base/time.ts";

// Omi changes quickly. A row fails if its note's text has the wrong type. A `detail` of a wrong type is undefined.
export const detail = <T extends z.ZodMiniType>(schema: T) => z.catch(z.optional(schema), undefined);
const mapped = <T extends z.ZodMiniType, R>(schema: T, map: (value: z.output<T>) => R) =>
  z.pipe(schema, z.transform(map));
const list = <T extends z.ZodMiniType>(item: T) => mapped(z.nullish(z.array(item)), (items) => items ?? []);

const id = mapped(z.union([z.string().check(z.minLength(1)), z.number()]), String);
const text = mapped(z.nullish(z.string()), (value) => value ?? "");
const line = mapped(text, oneLine);
const label = z.catch(line, "");
export const flag = z.catch(z.boolean(), false);
const instant = z.pipe(mapped(z.string(), parseInstant), z.number());

const task = { description: line, completed: flag, due_at: detail(instant) };

const event = z.object({
  title: line,
  start: detail(instant),
  duration: detail(z.number()),
  // Undefined when empty, since it goes into the hash by which a changed conversation is told.
  description: detail(mapped(z.string(), (value) => value.trim() || undefined)),
});

const segment = z.object({
  text: z.nullish(z.string()),
  speaker_id: detail(z.union([z.number(), z.string()])),
  speaker_name: detail(z.string()),
  start: detail(z.number()),
});

const structured = z.object({
  title: line,
  overview: text,
  category: label,
  action_items: list(z.object({ ...task, created_at: detail(instant) })),
  events: list(event),
});

/** Enough to page past a row whose rest cannot be read. */
export const rowKey = z.catch(z.object({ id: detail(id), created_at: detail(instant) }), {});

const row = z.object({
  id,
  created_at: instant,
  started_at: detail(instant),
  finished_at: detail(instant),
  language: label,
  source: label,
  folder_id: detail(id),
  folder_name: label,
  geolocation: detail(
    z.object({ address: label, latitude: detail(z.number()), longitude: detail(z.number()) }),
  ),
  // Null while Omi has put off processing the conversation.
  structured: mapped(z.nullable(structured), (value) => value ?? structured.parse({ category: "other" })),
  transcript_segments: z.nullish(z.array(z.nullable(segment))),
});

export const conversation = z.compile(row);

export const memory = z.object({
  id,
  content: line,
  category: label,
  tags: z.catch(list(line), []),
  created_at: detail(instant),
});

export const actionItem = z.object({
  id,
  ...task,
  conversation_id: detail(id),
  updated_at: detail(instant),
  // Null where Omi has none. A task that an earlier release kept has no such key.
  created_at: z.catch(z.nullable(instant), null),
});

export const goal = z.object({
  id,
  title: line,
  status: label,
  current_value: detail(z.number()),
  target_value: detail(z.number()),
  unit: label,
  is_active: z.catch(z.boolean(), true),
});

export const dailySummary = z.object({
  date: mapped(z.string().check(z.regex(/^\d{4}-\d\d-\d\d/)), (date) => date.slice(0, 10)),
  headline: line,
  overview: text,
  highlights: list(z.object({ topic: line, summary: line })),
  decisions_made: list(z.object({ decision: line })),
  unresolved_questions: list(z.object({ question: line })),
});

export type Conversation = z.output<typeof conversation> & {
  /** What an Omi app made of it, as Markdown. Only an export has it. */
  appResults?: string;
};
export type Memory = z.output<typeof memory>;
export type ActionItem = z.output<typeof actionItem>;
export type Goal = z.output<typeof goal>;
export type DailySummary = z.output<typeof dailySummary>;
