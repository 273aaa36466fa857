import { digest } from "../base/hash.ts";
import { boxChanges, type Save } from "./decide.ts";
import type { Task } from "./match.ts";
import { addTicks } from "./pending.ts";
import type { TickState } from "./state.ts";

// The record of each note and page that has boxes of Omi's, and when it must be read again.

/** Takes in a file that was read or written. `tasks` are those that it may show. */
export function recordSave({ files, pending }: TickState, key: string, save: Save, tasks: Task[]): void {
  const earlier = files.get(key);
  const { file, ticks } = boxChanges(save, tasks, earlier);
  addTicks(pending, key, ticks);
  const stamp = save.isOurs ? undefined : earlier?.stamp;
  if (file.versions.length > 0 || file.boxes.some(({ unmatched }) => unmatched))
    files.set(key, { ...file, tasks: digestOf(tasks), stamp });
  else files.delete(key);
}

/**
 * A file with a new stamp must be read, unless the scan has read it. The scan takes the first stamp after a write
 * for ours if the size fits, and a tick leaves the size as it was.
 */
export function recordStamp(state: TickState, key: string, stamp: string, wasRead: boolean): void {
  const file = state.files.get(key);
  if (!file || file.stamp === stamp) return;
  file.stamp = stamp;
  if (!wasRead) markForReading(state, key);
}

export function markForReading({ files }: TickState, key: string): void {
  const file = files.get(key);
  if (file) file.tasks = "";
}

/** Whether the file's boxes have yet to be matched against these tasks. */
export function needsReading(
  { files }: TickState,
  key: string,
  tasks: Pick<Task, "id" | "description">[],
): boolean {
  return files.get(key)?.tasks !== digestOf(tasks);
}

function digestOf(tasks: Pick<Task, "id" | "description">[]): string {
  return digest(JSON.stringify(tasks.map(({ id, description }) => `${id} ${description}`).sort()));
}
