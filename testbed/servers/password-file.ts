import { createHash } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Site } from "./kind.ts";

/** Writes what `htpasswd -s` or `htdigest` would, and returns its path. */
export async function writePasswordFile({ user, password, auth, realm, home }: Site): Promise<string> {
  const secret =
    auth === "digest"
      ? `${realm}:${createHash("md5").update(`${user}:${realm}:${password}`).digest("hex")}`
      : `{SHA}${createHash("sha1").update(password).digest("base64")}`;
  const path = join(home, "passwords");
  await writeFile(path, `${user}:${secret}\n`);
  return path;
}
