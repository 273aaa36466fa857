import { join } from "node:path";
import { type ServerKind, starter } from "./kind.ts";
import { writePasswordFile } from "./password-file.ts";
import { runProgram, unlessInstalled } from "./program.ts";

export const rclone: ServerKind = {
  name: "rclone",
  missing: unlessInstalled("rclone", [], "rclone"),
  honoursConditions: false,
  keepsHalfUploads: true,
  start: starter(async (site) => {
    if (site.auth === "digest") throw new Error("rclone has no Digest authentication.");
    const passwords = await writePasswordFile(site);
    return runProgram("rclone", async (port) => [
      ...["serve", "webdav", site.directory],
      `--addr=127.0.0.1:${port}`,
      `--htpasswd=${passwords}`,
      `--config=${join(site.home, "rclone.conf")}`,
      `--cache-dir=${site.home}`,
    ]);
  }),
};
