import { type Answer, header } from "../../base/http/request.ts";
import { StoreFailure } from "../store.ts";
import { isRedirect, isRefusal, isWritten, PRECONDITION_FAILED, refusesCondition } from "./answers.ts";
import { AnswerFailure, type Connection } from "./connection.ts";
import type { Folders } from "./folders.ts";
import { parentOf } from "./paths.ts";
import { type Condition, IF_NEW, put } from "./preconditions.ts";
import { lookUp } from "./propfind.ts";

/** A cycle that writes this many new files tests whether the server honours If-None-Match. */
const TEST_AT_FILE = 4;
const PLAIN_PATH = /^([\w .()-]{1,100}(\/|$))+$/;

/**
 * Writes new files, and replaces none. nginx, rclone and webdav-server ignore If-None-Match, and a listing can
 * be cut short, so each path is looked up first, until the server has shown that it honours the header.
 */
export class FileCreator {
  readonly #connection: Connection;
  readonly #folders: Folders;
  #count = 0;
  #honoursIfNew = false;

  constructor(connection: Connection, folders: Folders) {
    this.#connection = connection;
    this.#folders = folders;
  }

  create(path: string, bytes: Buffer): Promise<"done" | "taken"> {
    return detectingRefusedName(this.#connection, path, () => this.#create(path, bytes));
  }

  async #create(path: string, bytes: Buffer): Promise<"done" | "taken"> {
    const connection = this.#connection;
    const write = (condition: Condition): Promise<Answer> =>
      this.#folders.writeInto(parentOf(path), () => put(connection, path, bytes, condition));

    if (this.#honoursIfNew) {
      const answer = await write(IF_NEW);
      // A refusal may mean a file, a folder or a quirk, which the look-up below tells apart.
      if (!isRefusal(answer) && !isRedirect(answer)) return this.#outcome(path, answer);
    }
    if (await lookUp(connection, path)) return "taken";
    const answer = await write(IF_NEW);
    if (refusesCondition(answer)) {
      if (await lookUp(connection, path)) return "taken";
      const outcome = await this.#outcome(path, await write({}));
      connection.observed.quirks.add("conditions");
      return outcome;
    }
    // A proxy may drop conditions, so the Server header is no proof: the same write again must be refused.
    if (isWritten(answer) && ++this.#count === TEST_AT_FILE && isKnownToHonourIfNew(answer)) {
      const again = await write(IF_NEW);
      if (again.status >= 500) return this.#outcome(path, again);
      this.#honoursIfNew = again.status === PRECONDITION_FAILED;
    }
    return this.#outcome(path, answer);
  }

  async #outcome(path: string, answer: Answer): Promise<"done"> {
    if (isWritten(answer)) return "done";
    throw await this.#connection.failure("PUT", path, answer);
  }
}

/**
 * A database or a disk that cannot hold a name makes many servers answer 500. The name is blamed if it is an
 * awkward one, the answer comes twice, nothing was written, and the server answers other requests meanwhile.
 */
export async function detectingRefusedName<T>(
  connection: Connection,
  path: string,
  write: () => Promise<T>,
): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await write();
    } catch (error) {
      if (!(error instanceof AnswerFailure) || error.status !== 500 || error.full || PLAIN_PATH.test(path))
        throw error;
      const nothingWritten = error.untouched
        ? lookUp(connection, "").then(() => true)
        : lookUp(connection, path).then((found) => !found);
      if (!(await nothingWritten.catch(() => false))) throw error;
      if (attempt === 2) throw new StoreFailure(error.message, { untouched: true, refusedName: true });
    }
  }
}

/** Apache, lighttpd, Nextcloud or ownCloud. Any other would only be sent a file twice. */
function isKnownToHonourIfNew(answer: Answer): boolean {
  return /^(Apache|lighttpd)/i.test(header(answer, "server") ?? "") || "oc-fileid" in answer.headers;
}
