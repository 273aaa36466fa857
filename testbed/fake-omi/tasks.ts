import type { Account } from "./account.ts";
import { type Answer, json, Refusal } from "./answer.ts";
import { onWire, page, paging } from "./extras.ts";
import { formatInstant, parseInstant } from "./instant.ts";
import { dateRange, flag, type OmiRequest, type Query } from "./request.ts";
import type { ActionItem, Conversation } from "./wire.ts";

const MOST_SCANNED = 2000;
const SLACK = 32;
const CHANGEABLE = ["completed", "description", "due_at"];

const parsed = new Map<string, number>();
let remade = 0;

interface Stored {
  task: ActionItem;
  /** Each NaN for a task without one. */
  created: number;
  due: number;
}

/** Open tasks, then done ones. Each kind is sorted only as far as it was scanned, so offsets are unsound. */
export function listActionItems({ actionItems, options }: Account, { query }: OmiRequest): Answer {
  const range = paging(query, { usual: 25, most: 1000 });
  const stored = matching(actionItems, query);
  const tasks: ActionItem[] = [];
  for (const completed of "completed" in query ? [flag(query, "completed")] : [false, true]) {
    const needed = Math.min(range.to, MOST_SCANNED) - tasks.length;
    const scanned = stored
      .filter(({ task }) => task.completed === completed)
      .slice(0, Math.min(needed + SLACK, MOST_SCANNED));
    const sorted = scanned.filter(({ task }) => !task.deleted).sort(dueFirst);
    tasks.push(...sorted.slice(0, needed).map(({ task }) => task));
  }
  const { rows, headers } = page(tasks, range, options.truncateExtras.actionItems);
  return json(rows, 200, headers);
}

export function patchActionItem({ actionItems, options }: Account, id: string, { body }: OmiRequest): Answer {
  if (!(body instanceof Object)) throw new Refusal(422, "The body is not a JSON object");
  const task = actionItems.find((item) => item.id === id && !item.deleted);
  if (!task) throw new Refusal(404, "Action item not found");
  if (task.locked) throw new Refusal(402, "A paid plan is required to access this action item");
  const change = Object.entries(body).filter(([name, value]) => CHANGEABLE.includes(name) && value !== null);
  if (change.length === 0) throw new Refusal(422, "At least one field must be provided");

  const now = formatInstant(options.clock.now() * 1000);
  Object.assign(task, Object.fromEntries(change), { updated_at: now });
  if ("completed" in body) task.completed_at = task.completed ? now : null;
  return json(onWire(task));
}

/** As a change in the app's Tasks tab: the task keeps its id, and its conversation is not told. */
export function changeInApp({ options }: Account, task: ActionItem, change: Partial<ActionItem>): void {
  Object.assign(task, change, { updated_at: formatInstant(options.clock.now() * 1000) });
}

/** Omi makes a conversation's tasks anew from these texts, open and under new ids. */
export function reprocess(account: Account, conversation: Conversation, texts?: string[]): ActionItem[] {
  const action_items = texts ?? conversation.structured.action_items.map(({ description }) => description);
  const now = formatInstant(account.options.clock.now() * 1000);
  const fresh = action_items.map((description) => ({
    ...{ id: `remade-${remade++}`, description, completed: false },
    ...{ conversation_id: conversation.id, created_at: now, updated_at: now },
  }));
  const others = account.actionItems.filter((task) => task.conversation_id !== conversation.id);
  account.actionItems = [...others, ...fresh];
  account.change(conversation, { action_items });
  return fresh;
}

/** In stored order. A date bound puts the newest first, and leaves out all that have no date. */
function matching(tasks: ActionItem[], query: Query): Stored[] {
  const stored = tasks
    .filter((task) => !("conversation_id" in query) || task.conversation_id === query.conversation_id)
    .map((task) => ({ task, created: instantOf(task.created_at), due: instantOf(task.due_at) }));
  if (!("start_date" in query || "end_date" in query)) return stored;
  const { start, end } = dateRange(query);
  return stored.filter(({ created }) => start <= created && created <= end).sort(newestFirst);
}

function dueFirst(a: Stored, b: Stored): number {
  return (a.due || Number.MAX_VALUE) - (b.due || Number.MAX_VALUE) || newestFirst(a, b);
}

function newestFirst(a: Stored, b: Stored): number {
  return (b.created || 0) - (a.created || 0);
}

/** Every request looks at every task, and parsing their dates each time would take most of it. */
function instantOf(text: string | null | undefined): number {
  if (!text) return Number.NaN;
  if (!parsed.has(text)) parsed.set(text, parseInstant(text));
  return parsed.get(text) as number;
}
