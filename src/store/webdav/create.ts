import { type Answer, header } from "../../net/request.ts";
import { StoreFailure } from "../store.ts";
import { isRedirect, isRefusal, isWritten, PRECONDITION_FAILED, refusesCondition } from "./answers.ts";
import { type Condition, IF_NEW, put } from "./condition.ts";
import { AnswerFailure, type Connection } from "./connection.ts";
import type { Folders } from "./folders.ts";
import { lookUp } from "./look.ts";
import { parentOf } from "./paths.ts";

/** The new file of a cycle from which it pays to find out whether the server honours conditions. */
const TRIAL = 4;
const PLAIN_PATH = /^([\w .()-]{1,100}(\/|$))+$/;

/**
 * Writes new files, and replaces none. nginx, rclone and webdav-server ignore If-None-Match, and a listing can
 * be cut short, so each path is looked up first, until the server has shown that it stands guard itself.
 */
export class Creator {
  readonly #connection: Connection;
  readonly #folders: Folders;
  #count = 0;
  #guarded = false;

  constructor(connection: Connection, folders: Folders) {
    this.#connection = connection;
    this.#folders = folders;
  }

  create(path: string, bytes: Buffer): Promise<"done" | "taken"> {
    return suspectingName(this.#connection, path, () => this.#create(path, bytes));
  }

  async #create(path: string, bytes: Buffer): Promise<"done" | "taken"> {
    const connection = this.#connection;
    const write = (condition: Condition): Promise<Answer> =>
      this.#folders.writeInto(parentOf(path), () => put(connection, path, bytes, condition));

    if (this.#guarded) {
      const answer = await write(IF_NEW);
      // A refusal may mean a file, a folder or a quirk, which the careful way tells apart.
      if (!isRefusal(answer) && !isRedirect(answer)) return this.#outcome(path, answer);
    }
    if (await lookUp(connection, path)) return "taken";
    const answer = await write(IF_NEW);
    if (refusesCondition(answer)) {
      if (await lookUp(connection, path)) return "taken";
      const outcome = await this.#outcome(path, await write({}));
      connection.learned.quirks.add("conditions");
      return outcome;
    }
    // A proxy may drop conditions, so a name is not believed until the same write has been refused.
    if (isWritten(answer) && ++this.#count === TRIAL && isKnownToGuard(answer)) {
      const again = await write(IF_NEW);
      if (again.status >= 500) return this.#outcome(path, again);
      this.#guarded = again.status === PRECONDITION_FAILED;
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
export async function suspectingName<T>(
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
      const witness = error.untouched
        ? lookUp(connection, "").then(() => true)
        : lookUp(connection, path).then((found) => !found);
      if (!(await witness.catch(() => false))) throw error;
      if (attempt === 2) throw new StoreFailure(error.message, { untouched: true, refusedName: true });
    }
  }
}

/** Apache, lighttpd, Nextcloud or ownCloud. Any other would only be sent a file twice. */
function isKnownToGuard(answer: Answer): boolean {
  return /^(Apache|lighttpd)/i.test(header(answer, "server") ?? "") || "oc-fileid" in answer.headers;
}
