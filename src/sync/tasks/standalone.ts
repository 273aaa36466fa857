import { groupBy } from "../../base/group-by.ts";
import { digest } from "../../base/hash.ts";
import type { ActionItem, Conversation } from "../../omi/schemas.ts";
import { shareKept, wordsDigest, wordsOf } from "./match.ts";
import type { StandaloneTask, TickState } from "./state.ts";

// Omi holds each task twice: embedded in its conversation, with no id, and standalone in the app's Tasks tab.
// Only the standalone one follows what the person does in the app.

type ByConversation = TickState["standalone"];
type Embedded = Conversation["structured"]["action_items"][number];

/** A task that Omi made anew under another id, as it does when it reprocesses a conversation. */
export interface Replacement {
  conversation: string;
  old: StandaloneTask;
  task: ActionItem;
  /** No other task has the same words, which are those of the old one. */
  isCertain: boolean;
}

/**
 * What to remember of these tasks. One that Omi has stopped listing stays while its conversation is wanted:
 * clearing done tasks in the app must not open them again in the notes.
 */
export function remember(
  tasks: ActionItem[],
  earlier: ByConversation,
  isWanted: (id: string) => boolean,
): ByConversation {
  const now = new Map([...earlier].filter(([id]) => isWanted(id)));
  for (const [id, own] of groupBy(tasks, (task) => task.conversation_id)) {
    if (id === undefined) continue;
    const before = now.get(id) ?? [];
    const listed = inOrder(own).map((task) =>
      summarise(
        task,
        before.find(({ id }) => id === task.id),
      ),
    );
    const gone = before.filter((old) => !listed.some(({ id, text }) => id === old.id || text === old.text));
    now.set(id, [...listed, ...gone]);
  }
  return now;
}

/** The conversations whose notes may now be drafted differently. */
export function changedBetween(earlier: ByConversation, now: ByConversation): string[] {
  const print = (tasks: StandaloneTask[] = []): string =>
    tasks.map(({ text, completed, due }) => [text, completed, due]).join();
  return [...now.keys()].filter((id) => print(earlier.get(id)) !== print(now.get(id)));
}

/** Pairs the tasks that Omi has stopped listing with those that are new. `before` is its previous list. */
export function replacementsIn(
  tasks: ActionItem[],
  before: ActionItem[],
  known: ByConversation,
): Replacement[] {
  const found: Replacement[] = [];
  for (const [conversation = "", own] of groupBy(tasks, (task) => task.conversation_id)) {
    const olds = known.get(conversation) ?? [];
    const gone = olds.filter((old) => old.id && !own.some(({ id }) => id === old.id));
    if (gone.length === 0) continue;
    const fresh = inOrder(own).filter((task) => !olds.some(({ id }) => id === task.id));
    const isSame = (old: StandaloneTask, task: ActionItem): boolean =>
      old.wordings?.includes(wordsDigest(task.description)) ?? false;
    const isSimilar = (old: StandaloneTask, { description }: ActionItem): boolean => {
      const was = before.find(({ id }) => id === old.id)?.description ?? "";
      const shares = [shareKept(was, wordsOf(description)), shareKept(description, wordsOf(was))];
      return Math.max(...shares) === 1 && Math.min(...shares) >= 0.5;
    };
    for (const fits of [isSame, isSimilar])
      for (const old of gone.filter((old) => !found.some((other) => other.old === old))) {
        const candidates = fresh.filter((task) => fits(old, task));
        const task = candidates.find((task) => !found.some((other) => other.task === task));
        if (!task) continue;
        const isOnly = candidates.length === 1 && gone.filter((other) => fits(other, task)).length === 1;
        found.push({ conversation, old, task, isCertain: isOnly && fits === isSame });
      }
  }
  return found;
}

/** The conversation with each task's true tick and due date. `tasks` are its own standalone ones. */
export function withAppState(conversation: Conversation, tasks: ActionItem[]): Conversation {
  return withStandalone(
    conversation,
    inOrder(tasks).map((task) => summarise(task)),
  );
}

export function withStandalone(conversation: Conversation, standalone: StandaloneTask[] = []): Conversation {
  if (standalone.length === 0) return conversation;
  const embedded = conversation.structured.action_items;
  const groups = groupBy(embedded, textOf);
  // A task that was reworded in the app belongs to the embedded one that has its earlier words.
  const byWording = new Map(embedded.map((task) => [wordsDigest(task.description), textOf(task)]));
  const byText = groupBy(standalone, ({ text, wordings = [] }) =>
    groups.has(text) ? text : wordings.map((wording) => byWording.get(wording)).findLast(Boolean),
  );
  const pairs = new Map([...groups].flatMap(([text, tasks]) => pair(tasks, byText.get(text) ?? [])));
  const action_items = embedded.map((task) => {
    const other = pairs.get(task);
    return other ? { ...task, completed: other.completed, due_at: other.due } : task;
  });
  return { ...conversation, structured: { ...conversation.structured, action_items } };
}

/** Pairs tasks of one text: first by a due date that only two share, and then in order if the counts allow it. */
function pair(tasks: Embedded[], standalone: StandaloneTask[]): [Embedded, StandaloneTask][] {
  const pairs = new Map<Embedded, StandaloneTask>();
  for (const [due, [task, another]] of groupBy(tasks, (task) => task.due_at)) {
    const [other, rival] = standalone.filter((other) => other.due === due);
    if (task && other && !another && !rival) pairs.set(task, other);
  }
  const left = tasks.filter((task) => !pairs.has(task));
  const free = standalone.filter((other) => ![...pairs.values()].includes(other));
  const areAlike = free.every(
    ({ completed, due }) => completed === free[0]?.completed && due === free[0].due,
  );
  if (free.length === left.length || (free.length > left.length && areAlike))
    for (const [index, task] of left.entries()) pairs.set(task, free[index] as StandaloneTask);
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

function summarise(task: ActionItem, earlier?: StandaloneTask): StandaloneTask {
  const wordings = [...new Set([...(earlier?.wordings ?? []), wordsDigest(task.description)])];
  return { id: task.id, text: textOf(task), wordings, completed: task.completed, due: task.due_at };
}

function textOf({ description }: Embedded): string {
  return digest(description.normalize("NFC").toLowerCase());
}
