import { type Answer, header } from "../../base/http/request.ts";
import { type Outcome, StoreFailure } from "../store.ts";
import { parentOf } from "./paths.ts";
import { lookUp } from "./propfind.ts";
import { isRedirect, isRefusal, isUnsupported, isWritten, mayNeedMkcol, refusesCondition } from "./quirks.ts";
import { AnswerFailure, type Server } from "./server.ts";
import { IF_NEW, put, type Write } from "./write.ts";

export type Creator = ReturnType<typeof creatorFor>;

/** A cycle that writes this many new files tests whether the server honours If-None-Match. */
const TEST_AT_FILE = 4;
const PLAIN_PATH = /^([\w .()-]{1,100}(\/|$))+$/;

/** Creates files, replacing none, and the folders that they need: each once, however many writes wait for it. */
export function creatorFor(server: Server) {
  const folderExists = new Map<string, boolean>();
  const underWay = new Map<string, Promise<void>>();
  const timesMade = new Map<string, number>();
  let filesWritten = 0;
  let honoursIfNew = false;

  function createFile(path: string, bytes: Buffer): Outcome<"taken"> {
    return detectingBadName(server, path, async () => {
      const answer = await putIfNew(path, bytes);
      if (!answer) return "taken";
      if (isWritten(answer)) return "done";
      throw await server.failure("PUT", path, answer);
    });
  }

  /**
   * Undefined if the path is taken. nginx, rclone and webdav-server ignore If-None-Match, and a listing can be
   * cut short, so each path is looked up first, until the server has shown that it honours the header.
   */
  async function putIfNew(path: string, bytes: Buffer): Promise<Answer | undefined> {
    const folder = parentOf(path);
    const write: Write = (condition) => writeInto(folder, () => put(server, path, bytes, condition));

    if (honoursIfNew) {
      const answer = await write(IF_NEW);
      // A refusal may mean a file, a folder or a quirk, which the look-up below tells apart.
      if (!isRefusal(answer) && !isRedirect(answer)) return answer;
    }
    if (await lookUp(server, path)) return undefined;
    const answer = await write(IF_NEW);
    if (refusesCondition(answer)) {
      if (await lookUp(server, path)) return undefined;
      const unconditional = await write({});
      if (isWritten(unconditional)) server.quirks.add("conditions");
      return unconditional;
    }
    // A proxy may drop conditions, so the Server header is no proof: the same write again must be refused.
    if (isWritten(answer) && ++filesWritten === TEST_AT_FILE && isKnownToHonourIfNew(answer)) {
      const again = await write(IF_NEW);
      if (again.status >= 500) return again;
      honoursIfNew = again.status === 412;
    }
    return answer;
  }

  /** Repeats the write only if the folder turns out to have vanished, which shows that nothing was written. */
  async function writeInto(folder: string, write: () => Promise<Answer>): Promise<Answer> {
    try {
      await ensureFolder(folder);
    } catch (error) {
      // Gateways to object storage know no folders, and nginx can be set to make them for a PUT.
      const isMkcol = error instanceof AnswerFailure && error.method === "MKCOL";
      if (!(isMkcol && [403, 405, 501].includes(error.status))) throw error;
      const answer = await write();
      if (mayNeedMkcol(answer) || isUnsupported(answer)) throw error;
      if (isWritten(answer)) server.quirks.add("folders");
      return answer;
    }
    const timesBefore = timesMade.get(folder);
    const answer = await write();
    if (!mayNeedMkcol(answer)) return answer;

    for (let path = folder; path !== ""; path = parentOf(path)) folderExists.delete(path);
    try {
      await ensureFolder(folder);
    } catch (error) {
      // This error would report the file as untouched, which is unknown after a 500.
      if (isRefusal(answer) || !(error instanceof StoreFailure)) throw error;
      return answer;
    }
    return timesMade.get(folder) === timesBefore ? answer : write();
  }

  async function ensureFolder(folder: string): Promise<void> {
    if (folderExists.get(folder)) return;
    const work = underWay.get(folder) ?? makeFolder(folder).finally(() => underWay.delete(folder));
    underWay.set(folder, work);
    await work;
  }

  async function makeFolder(folder: string): Promise<void> {
    const isThere = async (): Promise<boolean> => (await lookUp(server, folder))?.kind === "folder";
    const times = timesMade.get(folder) ?? 0;
    // A folder needs no look-up if it was just found missing, or if we made its parent.
    const isMissing = folderExists.get(folder) === false || timesMade.has(parentOf(folder));
    if ((isMissing && times === 0) || !(await isThere())) {
      timesMade.set(folder, times + 1);
      if (folder !== "") await ensureFolder(parentOf(folder));
      const answer = await server.send("MKCOL", folder);
      // 405 means "there already" from most servers, but "not here" from Synology.
      if (!isWritten(answer) && !(await isThere())) throw await server.failure("MKCOL", folder, answer);
    }
    folderExists.set(folder, true);
  }

  return { createFile, writeInto, folderExists };
}

/**
 * A database or a disk that cannot hold a name makes many servers answer 500. The name is blamed if it is an
 * awkward one, the answer comes twice, nothing was written, and the server answers other requests meanwhile.
 */
export async function detectingBadName<T>(server: Server, path: string, write: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await write();
    } catch (error) {
      if (!(error instanceof AnswerFailure) || error.status !== 500 || error.full || PLAIN_PATH.test(path))
        throw error;
      const nothingWritten = error.untouched
        ? lookUp(server, "").then(() => true)
        : lookUp(server, path).then((found) => !found);
      if (!(await nothingWritten.catch(() => false))) throw error;
      if (attempt === 2) throw new StoreFailure(error.message, { untouched: true, refusedName: true });
    }
  }
}

/** Apache, lighttpd, Nextcloud or ownCloud. Any other would only be sent a file twice. */
function isKnownToHonourIfNew(answer: Answer): boolean {
  return /^(Apache|lighttpd)/i.test(header(answer, "server") ?? "") || "oc-fileid" in answer.headers;
}
