import type { Answer } from "../../base/http/request.ts";
import { StoreFailure } from "../store.ts";
import { isRefusal, isUnsupported, isWritten } from "./answers.ts";
import { AnswerFailure, type Connection } from "./connection.ts";
import { parentOf } from "./paths.ts";
import { lookUp } from "./propfind.ts";

/** A write into a missing folder gets 409 as a rule, but 403 or 404 from rclone, and 500 from nginx and Apache. */
const FOLDER_MAY_BE_MISSING = [403, 404, 409, 500];

/** Creates folders as they are needed, each once, however many writes wait for it. */
export class Folders {
  readonly #connection: Connection;
  readonly #exists = new Map<string, boolean>();
  readonly #underWay = new Map<string, Promise<void>>();
  readonly #timesCreated = new Map<string, number>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  remember(folder: string, exists: boolean): void {
    this.#exists.set(folder, exists);
  }

  /** Repeats the write only if the folder turns out to have vanished, which shows that nothing was written. */
  async writeInto(folder: string, write: () => Promise<Answer>): Promise<Answer> {
    try {
      await this.#ensure(folder);
    } catch (error) {
      if (!refusesMkcol(error)) throw error;
      const answer = await write();
      if (FOLDER_MAY_BE_MISSING.includes(answer.status) || isUnsupported(answer)) throw error;
      if (isWritten(answer)) this.#connection.observed.quirks.add("folders");
      return answer;
    }
    const timesCreated = this.#timesCreated.get(folder);
    const answer = await write();
    if (!FOLDER_MAY_BE_MISSING.includes(answer.status)) return answer;

    for (let path = folder; path !== ""; path = parentOf(path)) this.#exists.delete(path);
    try {
      await this.#ensure(folder);
    } catch (error) {
      // This error would report the file as untouched, which is unknown after a 500.
      if (isRefusal(answer) || !(error instanceof StoreFailure)) throw error;
      return answer;
    }
    return this.#timesCreated.get(folder) === timesCreated ? answer : write();
  }

  async #ensure(folder: string): Promise<void> {
    if (this.#exists.get(folder)) return;
    const work =
      this.#underWay.get(folder) ?? this.#make(folder).finally(() => this.#underWay.delete(folder));
    this.#underWay.set(folder, work);
    await work;
  }

  async #make(folder: string): Promise<void> {
    const isThere = async (): Promise<boolean> => (await lookUp(this.#connection, folder))?.kind === "folder";
    const parent = parentOf(folder);
    // A folder needs no look-up if it was just found missing, or if we created its parent.
    const isNew =
      !this.#timesCreated.has(folder) &&
      (this.#exists.get(folder) === false || this.#timesCreated.has(parent));
    if (isNew || !(await isThere())) {
      this.#timesCreated.set(folder, (this.#timesCreated.get(folder) ?? 0) + 1);
      if (folder !== "") await this.#ensure(parent);
      const answer = await this.#connection.send("MKCOL", folder);
      // 405 means "there already" from most servers, but "not here" from Synology.
      if (!isWritten(answer) && !(await isThere()))
        throw await this.#connection.failure("MKCOL", folder, answer);
    }
    this.#exists.set(folder, true);
  }
}

/** Gateways to object storage know no folders, and nginx can be set to make them for a PUT. */
function refusesMkcol(error: unknown): boolean {
  return error instanceof AnswerFailure && error.method === "MKCOL" && [403, 405, 501].includes(error.status);
}
