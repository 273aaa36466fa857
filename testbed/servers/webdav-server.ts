import { type Stats, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import type { v2 } from "webdav-server";
import { type ServerKind, starter } from "./kind.ts";
import { listen } from "./loopback.ts";

export const webdavServer: ServerKind = {
  name: "webdav-server",
  missing: undefined,
  honoursConditions: false,
  keepsHalfUploads: true,
  start: starter(async ({ user, password, auth, realm, directory }) => {
    const { v2: dav } = await import("webdav-server");
    const users = new dav.SimpleUserManager();
    users.addUser(user, password, true);
    const Authentication = auth === "digest" ? dav.HTTPDigestAuthentication : dav.HTTPBasicAuthentication;
    const server = new dav.WebDAVServer({
      requireAuthentification: true,
      httpAuthentication: new Authentication(users, realm),
      rootFileSystem: filesIn(dav, directory),
    });
    return listen(createServer((request, response) => server.executeRequest(request, response)));
  }),
};

/** The server's own file system, but for `stat`: it makes several for each file, too many for the thread pool. */
function filesIn(dav: typeof v2, directory: string): v2.FileSystem {
  function answer<T>(path: v2.Path, pick: (stats: Stats) => T, callback: v2.ReturnCallback<T>): void {
    try {
      process.nextTick(callback, null, pick(statSync(join(directory, path.toString()))));
    } catch {
      process.nextTick(callback, dav.Errors.ResourceNotFound);
    }
  }
  const typeOf = (stats: Stats) => (stats.isDirectory() ? dav.ResourceType.Directory : dav.ResourceType.File);
  return Object.assign(new dav.PhysicalFileSystem(directory), {
    _type: (path, _, callback) => answer(path, typeOf, callback),
    getStatProperty: (path, _, name, callback) => answer(path, (stats) => stats[name], callback),
  });
}
