import { createServer } from "node:http";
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
      rootFileSystem: new dav.PhysicalFileSystem(directory),
    });
    return listen(createServer((request, response) => server.executeRequest(request, response)));
  }),
};
