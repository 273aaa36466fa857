import { digest } from "../../base/hash.ts";
import { MAX_FILE_BYTES, StoreFailure } from "../store.ts";
import { isUnsupported } from "./answers.ts";
import type { Connection } from "./connection.ts";
import type { FileCreator } from "./create.ts";
import type { Memory, PendingCopy } from "./memory.ts";
import { randomSibling } from "./paths.ts";
import { lookUp } from "./propfind.ts";
import { readFile } from "./read.ts";
import { removeFile } from "./write.ts";

/**
 * Moves files where MOVE does not work: writes a copy, reads it back, and removes the original if it is still
 * what was copied. The copy is recorded first, so that the next cycle can undo a move that was cut short.
 */
export class CopyMover {
  readonly #connection: Connection;
  readonly #creator: FileCreator;
  readonly #memory: Memory;
  #undone: Promise<void> | undefined;

  constructor(connection: Connection, creator: FileCreator, memory: Memory) {
    this.#connection = connection;
    this.#creator = creator;
    this.#memory = memory;
  }

  async move(from: string, to: string): Promise<"done" | "taken" | "missing"> {
    const connection = this.#connection;
    const original = await readFile(connection, from, MAX_FILE_BYTES);
    if (!original) return "missing";
    if (!original.whole) throw this.#cannotMove(from, "it is too large to copy");
    if (!(await this.#mayRemove(from))) throw this.#cannotMove(from, "it does not allow DELETE either");

    const copy = { from, to, digest: digest(original.bytes) };
    await this.#memory.amend(({ copies = [] }) => ({ copies: [...copies, copy] }));
    try {
      if ((await this.#creator.create(to, original.bytes)) === "taken") {
        await this.#forget(copy);
        return "taken";
      }
      const written = await readFile(connection, to, MAX_FILE_BYTES);
      if (!written?.bytes.equals(original.bytes))
        throw this.#cannotMove(from, "a copy did not come back as written");
      if (!(await lookUp(connection, from))) {
        // The person has just moved or deleted it, and the copy would be a second one.
        await removeFile(connection, to, written);
        await this.#forget(copy);
        return "missing";
      }
      if ((await removeFile(connection, from, original)) === "changed")
        throw this.#cannotMove(from, "it was edited while it was being copied");
    } catch (error) {
      await this.#undo(copy);
      throw error;
    }
    await this.#forget(copy);
    connection.observed.quirks.add("move");
    return "done";
  }

  /** For a `to` that was not there a moment ago, and so cannot be another name for `from`. */
  async removeIfCopied(from: string, to: string): Promise<boolean> {
    const original = await readFile(this.#connection, from, MAX_FILE_BYTES);
    const written = await readFile(this.#connection, to, MAX_FILE_BYTES);
    if (!original?.whole || !written?.bytes.equals(original.bytes)) return false;
    return (await removeFile(this.#connection, from, original)) === "done";
  }

  /** Removes the copies of earlier cycles whose originals are still there. */
  undoUnfinished(): Promise<void> {
    this.#undone ??= this.#memory.recall().then(async ({ copies = [] }) => {
      for (const copy of copies) await this.#undo(copy);
    });
    return this.#undone;
  }

  /** A copy that the person has edited stays. One that cannot be removed now stays on record. */
  async #undo(copy: PendingCopy): Promise<void> {
    try {
      const written = await readFile(this.#connection, copy.to, MAX_FILE_BYTES);
      const original = written && (await readFile(this.#connection, copy.from, MAX_FILE_BYTES));
      if (written?.whole && original) {
        const isHalf = written.bytes.equals(original.bytes.subarray(0, written.bytes.length));
        if (isHalf || digest(written.bytes) === copy.digest)
          await removeFile(this.#connection, copy.to, written);
      }
      await this.#forget(copy);
    } catch (error) {
      if (!(error instanceof StoreFailure)) throw error;
    }
  }

  /** Without DELETE, every attempt would leave one more copy. */
  async #mayRemove(path: string): Promise<boolean> {
    const { copies = [] } = await this.#memory.recall();
    if (copies.some(({ from }) => from === path)) return false;
    if (this.#connection.observed.quirks.has("move")) return true;
    const answer = await this.#connection.send("DELETE", randomSibling(path));
    const saysAbsent = this.#connection.observed.notFoundAnswers.has(`PROPFIND ${answer.status}`);
    return saysAbsent || (answer.status !== 403 && !isUnsupported(answer));
  }

  #forget({ to }: PendingCopy): Promise<void> {
    return this.#memory.amend(({ copies = [] }) => ({ copies: copies.filter((copy) => copy.to !== to) }));
  }

  #cannotMove(path: string, why: string): StoreFailure {
    const { url, user } = this.#connection.settings;
    return new StoreFailure(
      `${url.host} would not move "${path}", and ${why}. Check that "${user}" has the permissions to move and delete, and that the server and any proxy allow MOVE. The next sync tries again.`,
      { untouched: true },
    );
  }
}
