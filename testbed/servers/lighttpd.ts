import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type ServerKind, type Site, starter } from "./kind.ts";
import { writePasswordFile } from "./password-file.ts";
import { runProgram, unlessInstalled } from "./program.ts";

export const lighttpd: ServerKind = {
  name: "lighttpd",
  missing: unlessInstalled(
    "lighttpd",
    ["/usr/lib/lighttpd/mod_webdav.so"],
    "lighttpd and lighttpd-mod-webdav",
  ),
  honoursConditions: true,
  keepsHalfUploads: false,
  start: starter(async (site) => {
    const passwords = await writePasswordFile(site);
    return runProgram("lighttpd", async (port) => {
      const path = join(site.home, "lighttpd.conf");
      await writeFile(path, configuration(site, passwords, port));
      return ["-D", "-f", path];
    });
  }),
};

function configuration({ home, directory, auth, realm }: Site, passwords: string, port: number): string {
  const backend = auth === "digest" ? "htdigest" : "htpasswd";
  return `
server.modules = ("mod_auth", "mod_authn_file", "mod_webdav")
server.bind = "127.0.0.1"
server.port = ${port}
server.document-root = "${directory}"
server.upload-dirs = ("${home}")
webdav.activate = "enable"
auth.backend = "${backend}"
auth.backend.${backend}.userfile = "${passwords}"
auth.require = ("/" => ("method" => "${auth}", "realm" => "${realm}", "require" => "valid-user"))
`;
}
