import type { Http } from "../../base/http/request.ts";
import type { Clock } from "../../base/time/clock.ts";
import { type Listing, MAX_FILE_BYTES, type Store, StoreFailure } from "../store.ts";
import { Connection } from "./connection.ts";
import { detectingRefusedName, FileCreator } from "./create.ts";
import { Folders } from "./folders.ts";
import { createWebdavSession, type WebdavSession } from "./login/credentials.ts";
import { inProcessMemory, type Memory } from "./memory.ts";
import { moveFile } from "./move.ts";
import { CopyMover } from "./move-by-copy.ts";
import { QUIRKS } from "./observations.ts";
import { filePath, folderPath } from "./paths.ts";
import { freeSpace, listFolder, lookUp } from "./propfind.ts";
import { readFile } from "./read.ts";
import { destinationOf, type WebdavSettings } from "./settings.ts";
import { discardFile, honoursConditions, removeFile, replaceFile } from "./write.ts";

export { createWebdavSession, destinationOf, type WebdavSession, type WebdavSettings };

export interface WebdavOptions {
  memory?: Memory;
  /** Someone is at hand, who may have mended the account: a refused password gets one more try than otherwise. */
  attended?: boolean;
}

/** Sends nothing yet. A store serves one cycle: once the server has turned it away, it asks no more. */
export function openWebdavStore(
  settings: WebdavSettings,
  http: Http,
  clock: Clock,
  session: WebdavSession = createWebdavSession(),
  { memory = inProcessMemory(), attended }: WebdavOptions = {},
): Store {
  const connection = new Connection({ settings, http, clock, session, memory, tries: attended ? 3 : 2 });
  const folders = new Folders(connection);
  const creator = new FileCreator(connection, folders);
  const copyMover = new CopyMover(connection, creator, memory);
  const file = (path: string): string => filePath(settings.folder, path);

  async function checkAddress(): Promise<void> {
    const fault = await connection.address.fault();
    if (fault) throw new StoreFailure(fault, { untouched: true });
  }

  async function list(folder: string, depth: "0" | "1"): Promise<Listing | undefined> {
    await copyMover.undoUnfinished();
    const path = folderPath(settings.folder, folder);
    const listing = await listFolder(connection, path, depth);
    folders.remember(path, listing !== undefined);
    if (!listing && folder === "") {
      // A wrong WEBDAV_URL must not pass for an OUTPUT_DIR that is yet to be made.
      await lookUp(connection, "");
      await checkAddress();
      folders.remember("", true);
    }
    return listing;
  }

  return {
    destination: destinationOf(settings),
    stamp: async () => (await list("", "0"))?.stamp,
    list: (folder) => list(folder, "1"),
    read: async (path, maxBytes = MAX_FILE_BYTES) => readFile(connection, file(path), maxBytes),
    create: async (path, bytes) => creator.create(file(path), bytes),
    replace: async (path, bytes, read) => replaceFile(connection, file(path), bytes, read),
    move: async (from, to) =>
      detectingRefusedName(connection, file(to), () =>
        moveFile(connection, folders, copyMover, { from: file(from), to: file(to) }),
      ),
    remove: async (path, read) => removeFile(connection, file(path), read),
    discard: async (path) => discardFile(connection, file(path)),
    honoursConditions: async (path, read) => honoursConditions(connection, file(path), read),
    checkAddress,
    quirks: () => Array.from(connection.observed.quirks, (quirk) => QUIRKS[quirk]),
    freeSpace: async () => freeSpace(connection, folderPath(settings.folder)),
  };
}
