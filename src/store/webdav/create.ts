import { type Answer, header } from "../../net/http.ts";
import { isRedirect, isRefusal, isWritten, PRECONDITION_FAILED } from "./answers.ts";
import { IF_NEW } from "./condition.ts";
import type { Connection } from "./connection.ts";
import type { Folders } from "./folders.ts";
import { parentOf } from "./paths.ts";
import { lookUp } from "./propfind.ts";
import { put, putOnce } from "./put.ts";

/** The new file of a cycle from which it pays to find out whether the server honours conditions. */
const TRIAL = 50;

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

  async create(path: string, bytes: Buffer): Promise<"done" | "taken"> {
    const write = (send: typeof put): Promise<Answer> =>
      this.#folders.writeInto(parentOf(path), () => send(this.#connection, path, bytes, IF_NEW));

    if (this.#guarded) {
      const answer = await write(putOnce);
      // A refusal may mean a file, a folder or a quirk, which the careful way tells apart.
      if (!isRefusal(answer) && !isRedirect(answer)) return this.#outcome(path, answer);
    }
    if (await lookUp(this.#connection, path)) return "taken";
    const answer = await write(put);
    // A proxy may drop conditions, so a name is not believed until the same write has been refused.
    if (isWritten(answer) && ++this.#count === TRIAL && isKnownToGuard(answer)) {
      const again = await write(putOnce);
      if (again.status >= 500) return this.#outcome(path, again);
      this.#guarded = again.status === PRECONDITION_FAILED;
    }
    return this.#outcome(path, answer);
  }

  async #outcome(path: string, answer: Answer): Promise<"done" | "taken"> {
    if (isWritten(answer)) return "done";
    if (answer.status === PRECONDITION_FAILED) return "taken";
    throw await this.#connection.failure("PUT", path, answer);
  }
}

/** Apache, lighttpd, Nextcloud or ownCloud. Any other would only be sent a file twice. */
function isKnownToGuard(answer: Answer): boolean {
  return /^(Apache|lighttpd)/i.test(header(answer, "server") ?? "") || "oc-fileid" in answer.headers;
}
