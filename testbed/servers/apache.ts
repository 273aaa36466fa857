import { execFileSync } from "node:child_process";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type ServerKind, type Site, starter } from "./kind.ts";
import { writePasswordFile } from "./password-file.ts";
import { IS_ROOT, runProgram, unlessInstalled } from "./program.ts";

const MODULE_FOLDER = "/usr/lib/apache2/modules";
const MODULES = [
  ...["mpm_event", "authn_core", "authn_file", "authz_core", "authz_user", "auth_basic", "auth_digest"],
  ...["alias", "headers", "dav", "dav_fs", "dir", "autoindex", "mime", "filter", "deflate"],
];

export const apache: ServerKind = {
  name: "apache",
  missing: unlessInstalled("apache2", [`${MODULE_FOLDER}/mod_dav_fs.so`], "apache2-bin"),
  honoursConditions: true,
  keepsHalfUploads: false,
  start: starter(async (site) => {
    const passwords = await writePasswordFile(site);
    // Apache will not serve as root.
    if (IS_ROOT) execFileSync("chown", ["-R", "www-data:www-data", site.home, site.directory]);
    return runProgram("apache2", async (port) => {
      const path = join(site.home, "apache2.conf");
      await writeFile(path, configuration(site, passwords, port));
      return ["-f", path, "-DFOREGROUND"];
    });
  }),
};

function configuration(
  { home, directory, auth, realm, directives }: Site,
  passwords: string,
  port: number,
): string {
  return `
${MODULES.map((name) => `LoadModule ${name}_module ${MODULE_FOLDER}/mod_${name}.so`).join("\n")}
${IS_ROOT ? "User www-data\nGroup www-data" : ""}
ServerName 127.0.0.1
Listen 127.0.0.1:${port}
ServerRoot "${home}"
DefaultRuntimeDir "${home}"
PidFile apache2.pid
ErrorLog error.log
DavLockDB "${home}/locks"
TypesConfig /dev/null
AddType text/markdown .md
AddType text/html .html
AddType application/json .json
DirectoryIndex index.html
AddOutputFilterByType DEFLATE text/html text/plain text/markdown text/xml application/xml application/json
${directives}
DocumentRoot "${directory}"
<Directory "${directory}">
  Dav On
  Options Indexes FollowSymLinks
  AuthType ${auth}
  AuthName ${JSON.stringify(realm)}
  AuthUserFile "${passwords}"
  Require valid-user
</Directory>
`;
}
