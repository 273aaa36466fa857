import { digest } from "../base/hash.ts";
import type { ActionItem } from "../omi/schemas.ts";
import { toggled } from "./boxes.ts";
import { look, type Origin } from "./decide.ts";
import type { Expected } from "./match.ts";
import type { TickState } from "./state.ts";
import { versionOf } from "./version.ts";

// What the boxes of the notes and of the page have come to say. `tasks` are those that the file should show.

type Ledger = Pick<TickState, "files" | "wishes">;

export function observe(ledger: Ledger, key: string, text: string, origin: Origin, tasks: Expected[]): void {
  const before = ledger.files.get(key);
  const { hash, syncedAt } = versionOf(text);
  // A file goes back in time only once. What changes in it after that is the person's doing.
  const hasOldHash = origin === "went back" && hash !== before?.hash;
  // A task that was ticked and then reopened leaves its note with a hash that it had before.
  const wentBack = hasOldHash || (syncedAt ?? Infinity) < (before?.syncedAt ?? 0);
  if (origin !== "written") origin = wentBack ? "went back" : "found";
  const found = look(text, origin, tasks, before?.boxes);
  const stamp = origin === "written" ? undefined : before?.stamp;
  ledger.files.set(key, { tasks: digestOf(tasks), boxes: found.seen, hash, syncedAt, stamp });
  for (const [id, wish] of found.wishes) {
    if (wish) ledger.wishes.set(id, wish);
    else ledger.wishes.delete(id);
  }
}

/** The file was read while its tasks were not known, so it is to be read again once they are. */
export function forgetMatch({ files }: Ledger, key: string): void {
  const file = files.get(key);
  if (file) file.tasks = "";
}

/**
 * A file with a new stamp is to be read, unless the scan has read it. The scan takes the first stamp after a write
 * for ours if the size fits, and a tick leaves the size as it was.
 */
export function noteStamp(ledger: Ledger, key: string, stamp: string, wasRead: boolean): void {
  const file = ledger.files.get(key);
  if (!file || file.stamp === stamp) return;
  file.stamp = stamp;
  if (!wasRead) forgetMatch(ledger, key);
}

/** The file has not been looked at since these became its tasks. */
export function isUnmatched({ files }: Ledger, key: string, tasks: ActionItem[]): boolean {
  return files.get(key)?.tasks !== digestOf(tasks);
}

/** When last seen, it had a box that Omi has since overtaken. */
export function lags({ files, wishes }: Ledger, key: string, tasks: ActionItem[]): boolean {
  const boxes = new Map(files.get(key)?.boxes.map((box) => [box.task, box.done]));
  return tasks.some(({ id, completed }) => boxes.get(id) === !completed && !wishes.has(id));
}

/** The text, which has just been observed, with each box that lags set as Omi has it. */
export function caughtUp({ files, wishes }: Ledger, key: string, text: string, tasks: Expected[]): string {
  const { differing } = look(text, "found", tasks, files.get(key)?.boxes);
  const lagging = [...differing].flatMap(([id, box]) => (wishes.has(id) ? [] : [box]));
  return toggled(text, lagging);
}

/** Forgets the wishes that have come true or have lost their task, and gives the tasks to send. */
export function toSend({ wishes }: Ledger, tasks: ActionItem[]): ActionItem[] {
  const open = tasks.filter(({ id, completed }) => wishes.get(id)?.completed === !completed);
  const standing = new Set(open.map(({ id }) => id));
  for (const id of wishes.keys()) if (!standing.has(id)) wishes.delete(id);
  return open.filter(({ id }) => !wishes.get(id)?.held);
}

function digestOf(tasks: Pick<Expected, "id" | "description">[]): string {
  return digest(
    tasks
      .map(({ id, description }) => `${id} ${description}`)
      .sort()
      .join("\n"),
  );
}
