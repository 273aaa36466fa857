import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import type { ActionItem, Conversation } from "../omi/schemas.ts";
import type { Instant } from "../time/instant.ts";

// Omi holds each task twice: embedded in its conversation, where the tick goes stale, and standalone.

/** What a standalone task has to say to the embedded one of the same text. */
export interface Twin {
  /** A digest. */
  text: string;
  completed: boolean;
  due?: Instant;
}

/** By conversation. */
export type Twins = Map<string, Twin[]>;

type Embedded = Conversation["structured"]["action_items"][number];

/**
 * The twins of these tasks. One that Omi has stopped listing stays, for a conversation that is still wanted:
 * clearing done tasks in the app must not open them again in the notes.
 */
export function twinsOf(tasks: ActionItem[], earlier: Twins, isWanted: (id: string) => boolean): Twins {
  const twins: Twins = new Map([...earlier].filter(([id]) => isWanted(id)));
  for (const [id, own] of groupBy(tasks, (task) => task.conversation_id)) {
    if (id === undefined) continue;
    const listed = inOrder(own).map(twinOf);
    const gone = twins.get(id)?.filter((twin) => !listed.some(({ text }) => text === twin.text)) ?? [];
    twins.set(id, [...listed, ...gone]);
  }
  return twins;
}

/** The conversations that would now be drafted differently, or might. */
export function changedBetween(earlier: Twins, now: Twins): string[] {
  const print = (twins: Twin[] = []): string =>
    twins.map(({ text, completed, due }) => [text, completed, due]).join();
  return [...now.keys()].filter((id) => print(earlier.get(id)) !== print(now.get(id)));
}

/** The conversation with each task's true tick and due date. `tasks` are its own standalone ones. */
export function withTrueTasks(conversation: Conversation, tasks: ActionItem[]): Conversation {
  return withTwins(conversation, inOrder(tasks).map(twinOf));
}

export function withTwins(conversation: Conversation, twins: Twin[] | undefined): Conversation {
  if (!twins?.length) return conversation;
  const embedded = conversation.structured.action_items;
  const byText = groupBy(twins, (twin) => twin.text);
  const pairs = new Map(
    [...groupBy(embedded, textOf)].flatMap(([text, tasks]) => pair(tasks, byText.get(text) ?? [])),
  );
  const action_items = embedded.map((task) => {
    const twin = pairs.get(task);
    return twin ? { ...task, completed: twin.completed, due_at: twin.due } : task;
  });
  return { ...conversation, structured: { ...conversation.structured, action_items } };
}

/** Among tasks of one text, a due date that only two share pairs them. The rest go in order, if that is no guess. */
function pair(tasks: Embedded[], twins: Twin[]): [Embedded, Twin][] {
  const pairs = new Map<Embedded, Twin>();
  for (const [due, [task, another]] of groupBy(tasks, (task) => task.due_at)) {
    const [twin, rival] = twins.filter((twin) => twin.due === due);
    if (task && twin && !another && !rival) pairs.set(task, twin);
  }
  const left = tasks.filter((task) => !pairs.has(task));
  const free = twins.filter((twin) => ![...pairs.values()].includes(twin));
  const areAlike = free.every(
    ({ completed, due }) => completed === free[0]?.completed && due === free[0].due,
  );
  if (free.length === left.length || (free.length > left.length && areAlike))
    for (const [index, task] of left.entries()) pairs.set(task, free[index] as Twin);
  return [...pairs];
}

/** Omi lists open tasks first, so its own order changes with every tick. */
function inOrder(tasks: ActionItem[]): ActionItem[] {
  return tasks.toSorted(
    (left, right) =>
      (left.created_at ?? 0) - (right.created_at ?? 0) ||
      left.id.localeCompare(right.id, "en", { numeric: true }),
  );
}

function twinOf(task: ActionItem): Twin {
  return { text: textOf(task), completed: task.completed, due: task.due_at };
}

function textOf({ description }: Embedded): string {
  return digest(description.normalize("NFC").toLowerCase());
}
