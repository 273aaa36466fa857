import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type ServerKind, type Site, starter } from "./kind.ts";
import { writePasswordFile } from "./password-file.ts";
import { IS_ROOT, runProgram, unlessInstalled } from "./program.ts";

const DAV_MODULE = "/usr/lib/nginx/modules/ngx_http_dav_ext_module.so";
const SCRATCH_FOLDERS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];

export const nginx: ServerKind = {
  name: "nginx",
  missing: unlessInstalled("nginx", [DAV_MODULE], "nginx-light and libnginx-mod-http-dav-ext"),
  honoursConditions: false,
  keepsHalfUploads: false,
  start: starter(async (site) => {
    if (site.auth === "digest") throw new Error("nginx has no Digest authentication.");
    const passwords = await writePasswordFile(site);
    return runProgram("nginx", async (port) => {
      const path = join(site.home, "nginx.conf");
      await writeFile(path, configuration(site, passwords, port));
      return ["-c", path, "-e", "stderr"];
    });
  }),
};

function configuration({ home, directory, realm }: Site, passwords: string, port: number): string {
  return `
load_module ${DAV_MODULE};
${IS_ROOT ? "user root;" : ""}
daemon off;
pid "${home}/nginx.pid";
error_log stderr;
events {}
http {
  access_log off;
  ${SCRATCH_FOLDERS.map((name) => `${name}_temp_path "${home}/${name}";`).join("\n  ")}
  gzip on;
  gzip_types *;
  server {
    listen 127.0.0.1:${port};
    root "${directory}";
    client_max_body_size 0;
    dav_methods PUT DELETE MKCOL COPY MOVE;
    dav_ext_methods PROPFIND OPTIONS;
    auth_basic ${realm};
    auth_basic_user_file "${passwords}";
  }
}
`;
}
