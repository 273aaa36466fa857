import { randomUUID } from "node:crypto";
import { basicAuthorization } from "./folder.ts";
import { ACCOUNT, type ServerKind } from "./kind.ts";

export const NEXTCLOUD_ADMIN = { user: "admin", password: "only-for-these-tests" };

const { NEXTCLOUD_URL, NEXTCLOUD_MISSING = "runs only under npm run test:nextcloud" } = process.env;

/** One container, started by test/support/nextcloud-setup.ts, serves the whole run: each start is a new account. */
export const nextcloud: ServerKind = {
  name: "nextcloud",
  missing: NEXTCLOUD_URL ? undefined : NEXTCLOUD_MISSING,
  honoursConditions: true,
  keepsHalfUploads: false,
  async start({ user: name = ACCOUNT.user, password = ACCOUNT.password, auth, directory } = {}) {
    if (auth === "digest" || directory) throw new Error("Nextcloud has neither Digest nor a folder of ours.");
    const user = `${name}-${randomUUID().slice(0, 8)}`;
    await administer("POST", "users", new URLSearchParams({ userid: user, password }));
    return {
      url: `${NEXTCLOUD_URL}/remote.php/dav/files/${user}/`,
      user,
      password,
      // Inside the container, and so out of a test's reach.
      directory: `/var/www/html/data/${user}/files`,
      stop: () => administer("DELETE", `users/${user}`),
    };
  },
};

async function administer(method: string, path: string, body?: URLSearchParams): Promise<void> {
  const response = await fetch(`${NEXTCLOUD_URL}/ocs/v2.php/cloud/${path}`, {
    method,
    headers: { authorization: basicAuthorization(NEXTCLOUD_ADMIN), "ocs-apirequest": "true" },
    body,
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`Nextcloud answered ${response.status} to ${method} ${path}: ${text}`);
}
