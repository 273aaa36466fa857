import { digest } from "../../base/hash.ts";
import { lazily } from "../../base/lazy.ts";
import { SECOND } from "../../base/time/clock.ts";
import { holdsPersonsWords } from "../../note/edits.ts";
import { escapeOpening } from "../../note/render/escape.ts";
import { type Box, boxesIn, toggled } from "./boxes.ts";
import { matchBoxes, type Task } from "./match.ts";
import type { PendingTick, SeenFile } from "./state.ts";
import { describeBoxes } from "./unmatched.ts";
import { type Version, versionOf, writtenTasks } from "./version.ts";

/** A note or page, as we have just read or written it. */
export interface Save {
  text: string;
  isOurs?: boolean;
  savedAt?: number;
  tag?: string;
}

export interface BoxChanges {
  /** What to remember of the file. */
  file: Omit<SeenFile, "tasks" | "stamp">;
  /** The boxes that the person has set, by task. */
  ticks: Map<string, PendingTick>;
  /** Set if the file has returned to a text that it had before, in an older version or in the same one. */
  returnedTo?: "older version" | "same version";
}

/** What is known of one box, each as whether it was ticked. */
export interface Evidence {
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

/** Whether the person has just set a box. Any other is behind Omi or restored, and is brought forward. */
export function judge(evidence: Evidence): "set" | "unchanged" | "uncertain" {
  const { done, inOmi, previous, inVersion, written, mayBeSettled } = evidence;
  if (previous !== undefined) return done === previous ? "unchanged" : "set";
  if (inVersion.length > 0) return inVersion.includes(done) ? "unchanged" : "set";
  // Nothing is remembered of this box, so only the file can tell.
  if (done === inOmi || done === written()) return "unchanged";
  if (written() === undefined) return done ? "uncertain" : "unchanged";
  return mayBeSettled ? "uncertain" : "set";
}

/** Compares a file's boxes with the version that it stems from. */
export function boxChanges(save: Save, tasks: Task[], earlier: SeenFile | undefined): BoxChanges {
  const { text, isOurs, savedAt, tag } = save;
  const boxes = boxesIn(text, tag);
  const isWatched =
    earlier !== undefined && (earlier.versions.length > 0 || earlier.boxes.some(({ task }) => task));
  const matches = matchBoxes(tasks, boxes, isWatched ? earlier.boxes : undefined);
  const lookUp = lazily(() => writtenTasks(text));
  const seen = describeBoxes(boxes, tasks, matches, earlier?.boxes ?? [], (line) => lookUp()?.(line));
  const asWritten = writtenStates(text, matches, lookUp);

  const own = versionOf(text);
  const isOwn = ({ hash, syncedAt }: Version): boolean =>
    (own.hash ?? hash) === hash && (own.syncedAt ?? syncedAt) === syncedAt;
  const version = earlier?.versions.findLast(isOwn);
  const { hash, syncedAt } = version ?? own;
  const [open, ticked] = [new Set(version?.open), new Set(version?.done)];
  // An untick can give the very bytes of a backup. Only the backup keeps its old save time.
  const isRestored = (savedAt ?? Infinity) < (earlier?.savedAt ?? 0) - SAVE_TIME_ERROR;
  const follows = earlier !== undefined && isOwn(earlier) && !isRestored;
  const isOlder = (syncedAt ?? Infinity) < (earlier?.syncedAt ?? 0);

  const byTask = new Map(earlier?.boxes.map((box) => [box.task, box]));
  const byLine = new Map(earlier?.boxes.filter(({ task }) => task).map((box) => [box.line, box]));
  const lines = new Map(seen.map(({ task, line }) => [task, line]));
  const ticks: BoxChanges["ticks"] = new Map();
  for (const [task, box] of matches) {
    const { id, completed, changedAt } = task;
    const { done } = box;
    if (done === undefined) continue;
    // A line that passes to a new task of the same words brings no tick with it.
    const last = (byTask.get(id) ?? byLine.get(lines.get(id) ?? ""))?.done;
    const inVersion = [true, false].filter((state) => (state ? ticked : open).has(id));
    const changedSince = changedAt === undefined ? isOlder : changedAt > (syncedAt ?? Infinity);
    const verdict = judge({
      done,
      inOmi: completed,
      // Our own write follows a read, and changes no box for the person.
      previous: isOurs && last !== undefined ? done : follows ? last : undefined,
      inVersion,
      written: () => asWritten(task, box),
      mayBeSettled: isOurs || last === done || changedSince,
    });
    if (verdict !== "unchanged")
      ticks.set(id, { completed: done, held: verdict === "uncertain", early: !isWatched });
    const original = isOurs || inVersion.length > 0 ? done : (asWritten(task, box) ?? done);
    for (const state of [original, done]) (state ? ticked : open).add(id);
  }

  const versions = earlier?.versions.filter((other) => other !== version) ?? [];
  if (tasks.length > 0) versions.push({ hash, syncedAt, open: [...open], done: [...ticked] });
  const textDigest = digest(text);
  const texts = [...(earlier?.texts.filter((other) => other !== textDigest) ?? []), textDigest].slice(-KEPT);
  const hasReturned = earlier?.texts.slice(0, -1).includes(textDigest);
  return {
    file: { boxes: seen, hash, syncedAt, savedAt, texts, versions: versions.slice(-KEPT) },
    ticks,
    returnedTo: hasReturned ? (follows ? "same version" : "older version") : undefined,
  };
}

/** Tells whether Omi had a task as done when the file was written. Undefined where the file cannot tell. */
function writtenStates(
  text: string,
  matches: Map<Task, Box>,
  lookUp: () => ReturnType<typeof writtenTasks>,
): (task: Task, box: Box) => boolean | undefined {
  // With one digest for all its tasks, a page can only confirm a guess: no box was changed, or all that differ.
  const differing = [...matches].flatMap(([{ completed }, box]) => (box.done === !completed ? [box] : []));
  const isUntouched = lazily(() => !holdsPersonsWords(text));
  const isOnlyTicked = lazily(() => !holdsPersonsWords(toggled(text, differing)));
  return (task, box) => {
    const find = lookUp();
    if (!find) return isUntouched() ? box.done : isOnlyTicked() ? task.completed : undefined;
    return (find(escapeOpening(task.description)) ?? find(box.text))?.every(Boolean) ?? false;
  };
}
