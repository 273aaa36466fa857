import { decodeText } from "../base/encoding.ts";
import { digest } from "../base/hash.ts";
import { formatDuration } from "../base/time/duration.ts";
import { editsIn } from "../note/edits.ts";
import type { Progress } from "../state/progress.ts";
import { trackedFile } from "../state/tracked.ts";
import type { StoredFile } from "../store/store.ts";
import { contentsOf, recordRead } from "./contents.ts";
import type { FolderContext } from "./context.ts";

/**
 * Holds back changes to a file that the person has just saved. A write of ours ends an open session of
 * Nextcloud Text, and what is typed after that is lost.
 */
export class EditWait {
  readonly #context: FolderContext;
  /** What was waiting when this cycle began. */
  readonly #earlier: Progress["waiting"];

  constructor(context: FolderContext) {
    this.#context = context;
    this.#earlier = new Map(context.progress.waiting);
  }

  /** Ends the waits that are over. That takes one read of each file, and none of Omi. */
  async review(): Promise<void> {
    const { progress, index, reporter } = this.#context;
    progress.waiting.clear();
    await reporter.quietly([...this.#earlier], async ([key, { path }]) => {
      const file = await this.#read(path);
      if (!file) return;
      this.check(key, path, file);
      // A save in a subfolder shows in no listing until the next scan, and its ticks should not wait for that.
      const contents = contentsOf(file, index);
      if (contents.key === key && trackedFile(index, key)?.path === path)
        recordRead(this.#context, key, contents);
    });
  }

  /** Like `check`, for a file that has not been read yet. */
  async readAndCheck(key: string, path: string): Promise<"wait" | "go"> {
    const file = await this.#read(path);
    return file ? this.check(key, path, file) : "go";
  }

  /** Whether the file may be written, moved or removed now. If not, it is recorded as waiting. */
  check(key: string, path: string, file: StoredFile): "wait" | "go" {
    const { progress, reporter, clock, rules } = this.#context;
    const { editWait } = rules;
    if (editWait === 0 || this.#isOurWrite(key, file)) return "go";
    const [now, version, earlier] = [clock.now(), digest(file.bytes), this.#earlier.get(key)];
    // A file with no date, or one in the future, waits from when we first saw this version.
    const byAge = now + editWait - Math.max(0, file.age ?? 0);
    const until = earlier?.digest === version ? Math.min(earlier.until, byAge) : byAge;
    if (until <= now) return "go";

    const text = `"${path}" is being edited. Its changes wait until it has not been saved for ${formatDuration(editWait)}.`;
    if (!earlier && !progress.waiting.has(key)) reporter.log.info({ path }, text);
    progress.waiting.set(key, { path, until, digest: version });
    reporter.unchanged({ key, path });
    return "wait";
  }

  async #read(path: string): Promise<StoredFile | undefined> {
    const { store, rules } = this.#context;
    return rules.editWait > 0 ? store.read(path) : undefined;
  }

  #isOurWrite(key: string, { bytes }: StoredFile): boolean {
    const lastWrite = trackedFile(this.#context.index, key)?.lastWrite;
    if (lastWrite !== undefined) return lastWrite === digest(bytes);
    // An earlier release wrote it, or the state was lost.
    const text = decodeText(bytes);
    return text.endsWith("\n") && !editsIn(text).edited;
  }
}
