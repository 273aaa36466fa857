import { digest } from "../../base/hash.ts";
import { lazily } from "../../base/lazy.ts";
import { SECOND, toMillis } from "../../base/time.ts";
import { holdsPersonsWords } from "../../note/edits.ts";
import { escapeOpening } from "../../note/render/escape.ts";
import { type Box, boxesIn, toggled } from "./boxes.ts";
import { describeBoxes, lineDigest, matchBoxes, type Task } from "./match.ts";
import type { PendingTick, SeenFile } from "./state.ts";
import { versionOf, writtenTasks } from "./version.ts";

/** A note or page, as we have just read or written it. */
export type Save = { text: string; isOurs?: boolean; savedAt?: number; tag?: string };

/** What is known of one box, each as whether it was ticked. */
interface Evidence {
  done: boolean;
  inOmi: boolean;
  /** In the save that this one directly follows. */
  previous?: boolean;
  /** In all the saves that we have seen of the version that this one stems from. */
  inVersion: boolean[];
  /** In Omi, when that version was written. */
  written(): boolean | undefined;
  /** The box may be one that was sent long ago, and whose task was changed in the app since. */
  mayBeSettled: boolean;
}

/** How many versions of a file are remembered, and how many texts. */
const KEPT = 8;
/** A save time is worked out from two dates of whole seconds, and the answer's time on its way. */
const SAVE_TIME_ERROR = 10 * SECOND;

/**
 * Against the version that its file stems from, a box that
 * - differs in a way not seen before was "set" by the person, and is sent;
 * - differs in a way already seen is from a restored backup, and one that is the same is behind Omi. Both are
 *   "unchanged", and are brought forward.
 */
export function judge({ done, inOmi, previous, inVersion, written, mayBeSettled }: Evidence) {
  if (previous !== undefined) return done === previous ? "unchanged" : "set";
  if (inVersion.length > 0) return inVersion.includes(done) ? "unchanged" : "set";
  // Nothing is remembered of this box, so only the file can tell.
  if (done === inOmi || done === written()) return "unchanged";
  if (written() === undefined) return done ? "uncertain" : "unchanged";
  return mayBeSettled ? "uncertain" : "set";
}

/** Compares a file's boxes with the version that it stems from. Gives its new record, and the person's ticks. */
export function boxChanges(
  { text, isOurs, savedAt, tag }: Save,
  tasks: Task[],
  earlier: SeenFile | undefined,
) {
  const { versions = [], texts = [], boxes: lastBoxes = [] } = earlier ?? {};
  const boxes = boxesIn(text, tag);
  const isWatched = versions.length > 0 || lastBoxes.some(({ task }) => task);
  const matches = matchBoxes(tasks, boxes, isWatched ? lastBoxes : undefined);
  const written = writtenStates(text, matches);

  const own = versionOf(text);
  const isOwn = ({ hash, syncedAt }: typeof own): boolean =>
    (own.hash ?? hash) === hash && (own.syncedAt ?? syncedAt) === syncedAt;
  const version = versions.findLast(isOwn);
  const { hash, syncedAt } = version ?? own;
  const [open, ticked] = [new Set(version?.open), new Set(version?.done)];
  // An untick can give the very bytes of a backup. Only the backup keeps its old save time.
  const isRestored = (savedAt ?? Infinity) < (earlier?.savedAt ?? 0) - SAVE_TIME_ERROR;
  const follows = earlier !== undefined && isOwn(earlier) && !isRestored;
  const isOlder = (syncedAt ?? Infinity) < (earlier?.syncedAt ?? 0);

  const byTask = new Map(lastBoxes.map((box) => [box.task, box]));
  const byLine = new Map(lastBoxes.filter(({ task }) => task).map((box) => [box.line, box]));
  const ticks = new Map<string, PendingTick>();
  for (const [task, box] of matches) {
    const { done } = box;
    if (done === undefined) continue;
    // A line that passes to a new task of the same words brings no tick with it.
    const last = (byTask.get(task.id) ?? byLine.get(lineDigest(box.text)))?.done;
    const inVersion = [true, false].filter((state) => (state ? ticked : open).has(task.id));
    const verdict = judge({
      done,
      inOmi: task.completed,
      // Our own write follows a read, and changes no box for the person.
      previous: isOurs && last !== undefined ? done : follows ? last : undefined,
      inVersion,
      written: () => written.wasDone(task, box),
      mayBeSettled: isOurs || last === done || (wasChangedSince(task, syncedAt) ?? isOlder),
    });
    if (verdict !== "unchanged")
      ticks.set(task.id, { completed: done, held: verdict === "uncertain", early: !isWatched });
    const original = isOurs || inVersion.length > 0 ? done : (written.wasDone(task, box) ?? done);
    for (const state of [original, done]) (state ? ticked : open).add(task.id);
  }

  const current = tasks.length > 0 ? [{ hash, syncedAt, open: [...open], done: [...ticked] }] : [];
  const textDigest = digest(text);
  const file = {
    ...{ hash, syncedAt, savedAt, boxes: describeBoxes(boxes, tasks, matches, lastBoxes, written.find) },
    texts: [...texts.filter((other) => other !== textDigest), textDigest].slice(-KEPT),
    versions: [...versions.filter((other) => other !== version), ...current].slice(-KEPT),
  };
  return { file, ticks, follows, isEarlierText: texts.slice(0, -1).includes(textDigest) };
}

/** Undefined if Omi does not say. */
function wasChangedSince({ created_at, updated_at }: Task, time = Infinity): boolean | undefined {
  if (updated_at === undefined) return undefined;
  // Omi sets both dates when it makes a task.
  return toMillis(updated_at - (created_at ?? 0)) >= SECOND && toMillis(updated_at) > time;
}

/** What the file itself tells of its tasks as they were written. `wasDone` is undefined where it cannot tell. */
function writtenStates(text: string, matches: Map<Task, Box>) {
  const items = lazily(() => writtenTasks(text));
  const find = (line: string): boolean[] | undefined => items()?.(line);
  // With one digest for all its tasks, a page can only confirm a guess: no box was changed, or all that differ.
  const differing = [...matches].flatMap(([{ completed }, box]) => (box.done === !completed ? [box] : []));
  const isUntouched = lazily(() => !holdsPersonsWords(text));
  const isOnlyTicked = lazily(() => !holdsPersonsWords(toggled(text, differing)));
  const wasDone = (task: Task, box: Box): boolean | undefined => {
    if (!items()) return isUntouched() ? box.done : isOnlyTicked() ? task.completed : undefined;
    return (find(escapeOpening(task.description)) ?? find(box.text))?.every(Boolean) ?? false;
  };
  return { find, wasDone };
}
