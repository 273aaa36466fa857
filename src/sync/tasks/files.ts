import { digest } from "../../base/hash.ts";
import { type BoxChanges, boxChanges, type Save } from "./decide.ts";
import type { Task } from "./match.ts";
import { addTicks } from "./pending.ts";
import type { TickState } from "./state.ts";

type Described = Pick<Task, "id" | "description">;

/** Keeps the record of each note and page that has boxes of Omi's, through one cycle. */
export class FileRecords {
  readonly #state: TickState;
  readonly #returned: BoxChanges[] = [];

  constructor(state: TickState) {
    this.#state = state;
  }

  /** Takes in a file that was read or written. `tasks` are those that it may show. */
  recordSave(key: string, save: Save, tasks: Task[]): void {
    const { files, pending } = this.#state;
    const earlier = files.get(key);
    const changes = boxChanges(save, tasks, earlier);
    const { file, ticks, returnedTo } = changes;
    addTicks(pending, key, ticks);
    if (returnedTo) this.#returned.push(changes);
    const stamp = save.isOurs ? undefined : earlier?.stamp;
    if (file.versions.length > 0 || file.boxes.some(({ unmatched }) => unmatched))
      files.set(key, { ...file, tasks: digestOf(tasks), stamp });
    else files.delete(key);
  }

  /**
   * A file with a new stamp must be read, unless the scan has read it. The scan takes the first stamp after a write
   * for ours if the size fits, and a tick leaves the size as it was.
   */
  recordStamp(key: string, stamp: string, wasRead: boolean): void {
    const file = this.#state.files.get(key);
    if (!file || file.stamp === stamp) return;
    file.stamp = stamp;
    if (!wasRead) this.markForReading(key);
  }

  markForReading(key: string): void {
    const file = this.#state.files.get(key);
    if (file) file.tasks = "";
  }

  /** Whether the file's boxes have yet to be matched against these tasks. */
  needsReading(key: string, tasks: Described[]): boolean {
    const file = this.#state.files.get(key);
    return file ? file.tasks !== digestOf(tasks) : tasks.length > 0;
  }

  /** A file that is back at an earlier text may be an untick. If another is surely a backup, both were restored. */
  dropRestoredTicks(): void {
    if (!this.#returned.some(({ returnedTo }) => returnedTo === "older version")) return;
    for (const { ticks } of this.#returned) for (const id of ticks.keys()) this.#state.pending.delete(id);
  }
}

function digestOf(tasks: Described[]): string {
  return digest(JSON.stringify(tasks.map(({ id, description }) => `${id} ${description}`).sort()));
}
