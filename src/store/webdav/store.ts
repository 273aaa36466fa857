import type { Http } from "../../net/http.ts";
import type { Clock } from "../../time/clock.ts";
import { type Listing, MAX_FILE_BYTES, type Store } from "../store.ts";
import { Connection } from "./connection.ts";
import { Creator } from "./create.ts";
import { Folders } from "./folders.ts";
import { toListing } from "./listing.ts";
import { decodedPath, filePath, folderPath, urlOf } from "./paths.ts";
import { freeSpace, lookUp, propfind } from "./propfind.ts";
import { readFile } from "./read.ts";
import { createWebdavSession, type WebdavSession } from "./session.ts";
import type { WebdavSettings } from "./settings.ts";
import { discardFile, honoursConditions, moveFile, removeFile, replaceFile } from "./write.ts";

export { createWebdavSession, type WebdavSession, type WebdavSettings };

/** Sends nothing yet. A store serves one cycle: once the server has turned it away, it asks no more. */
export function openWebdavStore(
  settings: WebdavSettings,
  http: Http,
  clock: Clock,
  session: WebdavSession = createWebdavSession(),
): Store {
  const connection = new Connection(settings, http, clock, session);
  const folders = new Folders(connection);
  const creator = new Creator(connection, folders);
  const file = (path: string): string => filePath(settings.folder, path);

  async function list(folder: string, depth: "0" | "1"): Promise<Listing | undefined> {
    const path = folderPath(settings.folder, folder);
    const found = await propfind(connection, path, depth);
    // A wrong WEBDAV_URL must not pass for an OUTPUT_DIR that is yet to be made.
    if (!found && folder === "") await lookUp(connection, "");
    const listing = found && toListing(found, urlOf(settings.url, path), clock.now());
    if (listing) folders.remember(path);
    return listing;
  }

  return {
    destination: destinationOf(settings),
    stamp: async () => (await list("", "0"))?.stamp,
    list: (folder) => list(folder, "1"),
    read: async (path, maxBytes = MAX_FILE_BYTES) => readFile(connection, file(path), maxBytes),
    create: async (path, bytes) => creator.create(file(path), bytes),
    replace: async (path, bytes, read) => replaceFile(connection, file(path), bytes, read),
    move: async (from, to) => moveFile(connection, folders, file(from), file(to)),
    remove: async (path, read) => removeFile(connection, file(path), read),
    discard: async (path) => discardFile(connection, file(path)),
    honoursConditions: async (path, read) => honoursConditions(connection, file(path), read),
    freeSpace: async () => freeSpace(connection, folderPath(settings.folder)),
  };
}

/** The user is part of it, since many servers show each account its own files at one address. */
function destinationOf({ url, user, folder }: WebdavSettings): string {
  return `${url.protocol}//${encodeURIComponent(user)}@${url.host}/${folderPath(decodedPath(url.pathname), folder)}`;
}
