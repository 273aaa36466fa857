import { lazily } from "../../base/lazy.ts";
import { type Listing, type Store, untouched } from "../store.ts";
import { creatorFor, detectingBadName } from "./create.ts";
import type { ServerContext } from "./login.ts";
import { moveFile, undoCopy } from "./move.ts";
import { destinationOf, filePath, folderPath } from "./paths.ts";
import { freeSpace, listFolder, lookUp } from "./propfind.ts";
import { QUIRKS } from "./quirks.ts";
import { readFile } from "./read.ts";
import { openServer } from "./server.ts";
import { discardFile, honoursConditions, removeFile, replaceFile } from "./write.ts";

export { unsavedState } from "./state.ts";
export { destinationOf };

/** Sends nothing yet. A store serves one cycle: once the server has turned it away, it asks no more. */
export function openWebdavStore(context: ServerContext): Store {
  const { settings, state } = context;
  const server = openServer(context);
  const creator = creatorFor(server);
  const file = (path: string): string => filePath(settings.folder, path);
  const undoUnfinishedMoves = lazily(async () => {
    for (const copy of (await state.load()).copies ?? []) await undoCopy(server, copy);
  });

  async function checkAddress(): Promise<void> {
    const fault = await server.address.fault();
    if (fault) throw untouched(fault);
  }

  async function list(folder: string, depth: number): Promise<Listing | undefined> {
    await undoUnfinishedMoves();
    const path = folderPath(settings.folder, folder);
    const listing = await listFolder(server, path, depth);
    creator.folderExists.set(path, listing !== undefined);
    if (listing || folder !== "") return listing;
    // A wrong WEBDAV_URL must not pass for an OUTPUT_DIR that is yet to be made.
    await lookUp(server, "");
    await checkAddress();
    creator.folderExists.set("", true);
    return undefined;
  }

  return {
    destination: destinationOf(settings),
    stamp: async () => (await list("", 0))?.stamp,
    list: (folder) => list(folder, 1),
    read: async (path, maxBytes) => readFile(server, file(path), maxBytes),
    create: async (path, bytes) => creator.createFile(file(path), bytes),
    replace: async (path, bytes, read) => replaceFile(server, { ...read, path: file(path) }, bytes),
    move: async (from, to) =>
      detectingBadName(server, file(to), () => moveFile(server, creator, file(from), file(to))),
    remove: async (path, read) => removeFile(server, { ...read, path: file(path) }),
    discard: async (path) => discardFile(server, file(path)),
    honoursConditions: async (path, read) => honoursConditions(server, { ...read, path: file(path) }),
    checkAddress,
    quirks: () => Array.from(server.quirks, (quirk) => QUIRKS[quirk]),
    freeSpace: async () => freeSpace(server, folderPath(settings.folder)),
  };
}
