import { groupBy } from "../../base/group-by.ts";
import { digest } from "../../base/hash.ts";
import type { ActionItem, Conversation } from "../../omi/schemas.ts";
import { shareKept, wordsDigest, wordsOf } from "./match.ts";
import type { StandaloneTask, TickState } from "./state.ts";

// Omi holds each task twice: embedded in its conversation, with no id, and standalone in the app's Tasks tab.
// Only the standalone one follows what the person does in the app.

type ByConversation = TickState["standalone"];
type Embedded = Conversation["structured"]["action_items"][number];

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
    const byId = new Map(before.map((old) => [old.id, old]));
    const listed = inOrder(own).map((task) => summarise(task, byId.get(task.id)));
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

/**
 * When Omi reprocesses a conversation, it makes the tasks anew under other ids. This hands all that is known of an
 * old task to the new one. `tasks` are those of one conversation, and `before` is Omi's previous list.
 */
export function followReplacements(state: TickState, tasks: ActionItem[], before: ActionItem[]): void {
  const olds = state.standalone.get(tasks[0]?.conversation_id ?? "") ?? [];
  const gone = olds.filter((old) => old.id && !tasks.some(({ id }) => id === old.id));
  const fresh = inOrder(tasks).filter((task) => !olds.some(({ id }) => id === task.id));
  const isSame = (old: StandaloneTask, task: ActionItem) =>
    old.wordings?.includes(wordsDigest(task.description));
  const isSimilar = (old: StandaloneTask, { description }: ActionItem): boolean => {
    const was = before.find(({ id }) => id === old.id)?.description ?? "";
    const shares = [shareKept(was, wordsOf(description)), shareKept(description, wordsOf(was))];
    return Math.max(...shares) === 1 && Math.min(...shares) >= 0.5;
  };
  const paired = new Set<StandaloneTask | ActionItem>();
  for (const fits of [isSame, isSimilar])
    for (const old of gone.filter((old) => !paired.has(old))) {
      const candidates = fresh.filter((task) => fits(old, task));
      const task = candidates.find((task) => !paired.has(task));
      if (!task) continue;
      paired.add(old).add(task);
      const isOnly = candidates.length === 1 && gone.filter((other) => fits(other, task)).length === 1;
      handOver(state, old, task.id, isOnly && fits === isSame);
    }
}

/** The tick goes with the task, and is held if it is not certain that the two are one. */
function handOver({ pending, files }: TickState, old: StandaloneTask, to: string, isCertain: boolean): void {
  const from = old.id ?? "";
  const tick = pending.get(from);
  const wasDone = tick?.completed ?? old.completed;
  if (!isCertain && !wasDone) return;
  pending.delete(from);
  const held = !isCertain || (tick?.held && !tick.refusal);
  if (wasDone) pending.set(to, { completed: true, inherited: true, held });

  old.id = to;
  for (const { boxes, versions } of files.values()) {
    for (const box of boxes) if (box.task === from) box.task = to;
    for (const ids of versions.flatMap(({ open, done }) => [open, done]))
      if (ids.includes(from)) ids[ids.indexOf(from)] = to;
  }
}

/** The conversation with each task's true tick and due date. `tasks` are its own standalone ones. */
export function withAppState(conversation: Conversation, tasks: ActionItem[]): Conversation {
  const standalone = inOrder(tasks).map((task) => summarise(task));
  learnFirstWordings(conversation, standalone, tasks);
  return withStandalone(conversation, standalone);
}

/**
 * A task that was reworded before we first saw it has words that no embedded task has. Each of `tasks` learns the
 * wording of an unmatched embedded one if only the two share a due date or a creation time. True if any did.
 */
export function learnFirstWordings(from: Conversation, standalone: StandaloneTask[], tasks: ActionItem[]) {
  const embedded: Embedded[] = from.structured.action_items.filter((line) => line.description);
  const wordingsOf = (task: ActionItem) => standalone.find(({ id }) => id === task.id)?.wordings ?? [];
  const has = (line: Embedded, wordings: string[] = []) => wordings.includes(wordsDigest(line.description));
  const isMatched = (task: ActionItem): boolean => embedded.some((line) => has(line, wordingsOf(task)));
  const strays = tasks.filter((task) => !isMatched(task));
  // An embedded task with no time of its own was made with the conversation, or with its other tasks.
  const times = [from.created_at, ...tasks.filter(isMatched).map((task) => task.created_at)];
  const isAsOld = (line: Embedded, { created_at }: ActionItem): boolean =>
    created_at !== null && (line.created_at ? line.created_at === created_at : times.includes(created_at));
  const isDueAlike = (line: Embedded, { due_at }: ActionItem) =>
    due_at !== undefined && line.due_at === due_at;
  for (const fits of [isDueAlike, isAsOld]) {
    const lines = embedded.filter((line) => !standalone.some(({ wordings }) => has(line, wordings)));
    const left = strays.filter((task) => !isMatched(task));
    for (const [line, task] of solePairs(lines, left, fits))
      wordingsOf(task).unshift(wordsDigest(line.description));
  }
  return strays.some(isMatched);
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
  const pairs = new Map(solePairs(tasks, standalone, (task, other) => task.due_at === other.due));
  const left = tasks.filter((task) => !pairs.has(task));
  const free = standalone.filter((other) => ![...pairs.values()].includes(other));
  const areAlike = new Set(free.map(({ completed, due }) => `${completed} ${due}`)).size === 1;
  if (free.length === left.length || (free.length > left.length && areAlike))
    for (const [index, task] of left.entries()) pairs.set(task, free[index] as StandaloneTask);
  return [...pairs];
}

/** The pairs that fit each other and nothing else. */
function solePairs<L, R>(lefts: L[], rights: R[], fits: (left: L, right: R) => boolean): [L, R][] {
  return lefts.flatMap((left): [L, R][] => {
    const [right, rival] = rights.filter((right) => fits(left, right));
    return right && !rival && lefts.filter((other) => fits(other, right)).length === 1 ? [[left, right]] : [];
  });
}

/** Omi lists open tasks first, so its own order changes with every tick. */
function inOrder(tasks: ActionItem[]): ActionItem[] {
  return tasks.toSorted(
    (left, right) =>
      (left.created_at ?? 0) - (right.created_at ?? 0) ||
      left.id.localeCompare(right.id, "en", { numeric: true }),
  );
}

export function summarise(task: ActionItem, earlier?: StandaloneTask): StandaloneTask {
  const wordings = [...new Set([...(earlier?.wordings ?? []), wordsDigest(task.description)])];
  return { id: task.id, text: textOf(task), wordings, completed: task.completed, due: task.due_at };
}

function textOf({ description }: { description: string }): string {
  return digest(description.normalize("NFC").toLowerCase());
}
