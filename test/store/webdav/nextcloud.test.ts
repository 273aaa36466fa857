import { describe, expect, test } from "vitest";
import { TestClock } from "../../../testbed/clock.ts";
import type { Reply } from "../../../testbed/proxy.ts";
import { mustRead, text } from "../contract.ts";
import { openOn, proxied } from "./open.ts";

const exception = (status: number, name: string, message = ""): Reply => ({
  status,
  body: `<d:error xmlns:d="DAV:" xmlns:s="http://sabredav.org/ns"><s:exception>${name}</s:exception><s:message>${message}</s:message></d:error>`,
});

describe("two saves in one second, which share a tag", () => {
  /** One file, tagged by the second of its last save, on a server whose clock is an hour ahead of ours. */
  async function withNote(savedAgo: number) {
    const { account, proxy, sent } = await proxied();
    const clock = new TestClock();
    const serverTime = () => clock.now() + 3_600_000;
    const file = { body: "- [ ] Call", saved: serverTime() - savedAgo };
    const save = (body: string) => Object.assign(file, { body, saved: serverTime() });
    const hooks = { beforePut: () => {} };
    proxy.intercept = ({ method, headers, body }) => {
      if (method === "PUT") hooks.beforePut();
      const etag = `"${Math.floor(file.saved / 1000)}"`;
      const [date, modified] = [serverTime(), file.saved].map((time) => new Date(time).toUTCString());
      if (method === "GET")
        return { status: 200, headers: { etag, date, "last-modified": modified }, body: file.body };
      if (method !== "PUT") return undefined;
      if ((headers["if-match"] ?? etag) !== etag) return { status: 412 };
      save(body.toString());
      return { status: 204 };
    };
    const store = openOn({ ...account, url: proxy.url }, "", {}, { clock });
    return { store, clock, file, save, hooks, sent };
  }

  test("do not lose a tick that is saved just before our write", async () => {
    const { store, clock, file, save, hooks } = await withNote(0);
    const read = await mustRead(store, "Note.md");
    expect(clock.slept).toEqual([]);
    hooks.beforePut = () => save("- [x] Call");
    expect(await store.replace("Note.md", text("Omi's"), read)).toBe("changed");
    expect(file.body).toBe("- [x] Call");
  });

  test.each([
    ["an old version", 5000, 0],
    ["a young one", 0, 1],
    ["one dated tomorrow", -86_400_000, 1],
  ])("cost a write to %s no more waiting than it needs", async (_, savedAgo, waits) => {
    const { store, clock, file } = await withNote(savedAgo);
    expect(await store.replace("Note.md", text("Omi's"), await mustRead(store, "Note.md"))).toBe("done");
    expect([file.body, clock.slept.length]).toEqual(["Omi's", waits]);
  });
});

/** An account with the id "a1b2", which logs in as "anna". Every address gives a listing, as on Nextcloud. */
async function nextcloudAt(path: string, folder = "notes") {
  const { account, proxy } = await proxied();
  const empty = `<d:multistatus xmlns:d="DAV:"><d:response><d:href>/${path}</d:href></d:response></d:multistatus>`;
  const site = { proxy, refusal: undefined as ((method: string) => Reply | undefined) | undefined };
  proxy.intercept = ({ method, path: asked, headers }) => {
    if (!headers.authorization)
      return { status: 401, headers: { "www-authenticate": 'Basic realm="Nextcloud"' } };
    if (asked === "/ocs/v1.php/cloud/user") return { status: 200, body: '{"ocs":{"data":{"id":"a1b2"}}}' };
    return (
      site.refusal?.(method) ??
      (asked.endsWith("/") && !asked.includes("notes") ? { status: 207, body: empty } : { status: 404 })
    );
  };
  return Object.assign(site, { store: openOn({ ...account, url: proxy.url + path }, folder) });
}

test.each([
  "remote.php/dav/",
  "remote.php/dav/files/",
  "remote.php/dav/files/anna/",
  "remote.php/dav/files/ben/",
])("/%s answers, but is corrected to the folder of the user id", async (path) => {
  const { store, proxy } = await nextcloudAt(path, "notes");
  await expect(store.stamp()).rejects.toThrow(`Set WEBDAV_URL to ${proxy.url}remote.php/dav/files/a1b2/`);
});

test.each([
  ["remote.php/dav/files/a1b2/", "notes"],
  ["remote.php/webdav/", "notes"],
  ["remote.php/dav/", "files/a1b2/notes"],
])("/%s with the folder %s is right", async (path, folder) => {
  const { store } = await nextcloudAt(path, folder);
  expect([await store.stamp(), await store.checkAddress?.()]).toEqual([undefined, undefined]);
});

test.each<[string, Reply, RegExp]>([
  [
    "maintenance",
    exception(503, "OCA\\DAV\\Exception\\ServerMaintenanceMode", "Wartung"),
    /maintenance mode.*Wait/,
  ],
  [
    "a disabled account",
    exception(503, "Sabre\\DAV\\Exception\\ServiceUnavailable", "Account disabled"),
    /"anna" is disabled.*enable it/,
  ],
  [
    "the lock-out",
    exception(429, "OCA\\DAV\\Connector\\Sabre\\Exception\\TooManyRequests"),
    /wrong passwords.*30 minutes.*bruteforce:reset/,
  ],
  [
    "another login name",
    exception(401, "Sabre\\DAV\\Exception\\NotAuthenticated"),
    /only with the login name/,
  ],
])("%s is named, and ends the requests", async (_, reply, remedy) => {
  const site = await nextcloudAt("remote.php/dav/files/a1b2/");
  site.refusal = () => reply;
  await expect(site.store.stamp()).rejects.toThrow(remedy);
  await expect(site.store.read("Note.md")).rejects.toThrow(remedy);
  expect(site.proxy.requests.filter(({ headers }) => headers.authorization)).toHaveLength(1);
});

test("a file that the server has left locked is not blamed on an editor", async () => {
  const site = await nextcloudAt("remote.php/dav/files/a1b2/");
  site.refusal = () => exception(423, "OCA\\DAV\\Connector\\Sabre\\Exception\\FileLocked");
  await expect(site.store.read("Note.md")).rejects.toThrow(/server itself has left it locked.*expire/);
});

test("a 403 speaks of shares, and not of Synology", async () => {
  const site = await nextcloudAt("remote.php/dav/files/a1b2/");
  site.refusal = (method) =>
    /PUT|MKCOL/.test(method) ? exception(403, "Sabre\\DAV\\Exception\\Forbidden") : undefined;
  const { message } = await site.store.create("Note.md", text("Hello")).catch((error) => error);
  expect(message).toContain("shared with you");
  expect(message).not.toContain("Synology");
});
