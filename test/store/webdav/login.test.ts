import { expect, test } from "vitest";
import { describeEachServer, describeServer } from "../../../testbed/servers/each.ts";
import { apache, lighttpd, webdavServer } from "../../../testbed/servers/index.ts";
import { mustRead, text } from "../contract.ts";
import { openOn, proxied } from "./open.ts";

const ACCENTS = { user: "zoë", password: "pässwörd€:$#1" };
const NAMES = Array.from({ length: 8 }, (_, index) => `50% #${index} é.md`);

describeEachServer("logging in", (kind) => {
  test("a wrong password is tried once, however many calls wait", async () => {
    const { account, proxy } = await proxied(kind);
    const store = openOn({ ...account, password: "wrong-secret" }, "notes");
    const calls = [store.stamp(), store.list(""), store.read("a.md"), store.create("b.md", text("b"))];
    const errors = await Promise.all(calls.map((call) => call.catch((error) => error)));
    errors.push(await store.freeSpace().catch((error) => error));
    for (const error of errors) {
      expect(error.kind).toBe("credentials");
      expect(error.message).toMatch(
        /refused the password for "anna.*WEBDAV_USER and WEBDAV_PASS.*app password/,
      );
      expect(error.message).not.toContain("wrong-secret");
    }
    expect(proxy.requests.filter(({ headers }) => headers.authorization)).toHaveLength(1);
  });

  test("a password may hold accents, a euro sign and a colon", async ({ skip }) => {
    skip(kind === webdavServer, "webdav-server cuts a password at its first colon");
    const { store } = await proxied(kind, { password: ACCENTS.password });
    expect(await store.create("Note.md", text("Hello"))).toBe("done");
  });
});

for (const kind of [apache, lighttpd, webdavServer]) {
  describeServer(kind, "Digest", () => {
    test("one challenge serves concurrent writes, and the next cycle", async () => {
      const { account, proxy } = await proxied(kind, { auth: "digest", ...(kind === apache && ACCENTS) });
      const session = {};
      const store = openOn(account, "notes", session);
      await Promise.all(NAMES.map((name) => store.create(name, text(name))));
      const listing = await openOn(account, "notes", session).list("");
      expect(listing?.entries.map(({ name }) => name).sort()).toEqual(NAMES);
      expect(proxy.requests.filter(({ status }) => status === 401)).toHaveLength(1);
      const counts = proxy.requests.map(({ headers }) => /nc=(\w+)/.exec(headers.authorization ?? "")?.[1]);
      expect(new Set(counts).size).toBe(counts.length);
    });

    test("a wrong password answers one challenge", async () => {
      const { account, proxy } = await proxied(kind, { auth: "digest" });
      const store = openOn({ ...account, password: "wrong" }, "notes");
      const outcomes = await Promise.allSettled(NAMES.map((name) => store.read(name)));
      expect(outcomes).toMatchObject(NAMES.map(() => ({ reason: { kind: "credentials" } })));
      expect(
        proxy.requests.filter(({ headers }) => headers.authorization?.startsWith("Digest")),
      ).toHaveLength(1);
    });
  });
}

describeServer(apache, "a Digest nonce that no longer holds", () => {
  test("is renewed after the server has restarted", async () => {
    const session = {};
    const before = await proxied(apache, { auth: "digest" });
    await openOn(before.account, "notes", session).create("Note.md", text("Hello"));
    const after = await proxied(apache, { auth: "digest" });
    expect(await openOn(after.account, "notes", session).create("Note.md", text("Hello"))).toBe("done");
    expect(after.proxy.requests[0]).toMatchObject({
      status: 401,
      headers: { authorization: expect.stringMatching(/^Digest/) },
    });
  });

  test("is renewed when it goes stale under concurrent writes", async () => {
    const { store, proxy } = await proxied(apache, { auth: "digest" });
    let challenge = "";
    proxy.intercept = () => ({
      rewrite: ({ headers }) => {
        challenge ||= headers["www-authenticate"] ?? "";
        return undefined;
      },
    });
    await store.stamp();
    const refusals = new Map<string, number>();
    proxy.intercept = ({ method, path }) => {
      if (method !== "PUT" || refusals.get(path) === 2) return undefined;
      refusals.set(path, (refusals.get(path) ?? 0) + 1);
      return { status: 401, headers: { "www-authenticate": `Negotiate, ${challenge}, stale=true` } };
    };
    expect(await Promise.all(NAMES.map((name) => store.create(name, text(name))))).toEqual(
      NAMES.map(() => "done"),
    );
  });
});

test("a server that wants another kind of login is not blamed on the password", async () => {
  const { store, proxy } = await proxied();
  proxy.intercept = () => ({ status: 401, headers: { "www-authenticate": "Negotiate, NTLM" } });
  await expect(store.stamp()).rejects.toThrow("Have it allow Basic, or Digest");
});

test("Nextcloud's cookies go back, also in the next cycle, and never to another session", async () => {
  const { account, proxy, person } = await proxied();
  await person.write("Note.md", "Hello");
  const cookies = [
    "oc_sessionPassphrase=abc; path=/; HttpOnly",
    "nc_sameSiteCookielax=true; path=/",
    "other=1; path=/apps",
    "secret=1; path=/; Secure",
    "gone=deleted; path=/; expires=Thu, 01 Jan 1970 00:00:01 GMT",
    "spent=1; path=/; Max-Age=0",
  ];
  proxy.intercept = () => ({
    rewrite: ({ headers }) => void Object.assign(headers, { "set-cookie": cookies }),
  });
  const session = {};
  await mustRead(openOn(account, "notes", session), "Note.md");
  await mustRead(openOn(account, "notes", session), "Note.md");
  await mustRead(openOn(account, "notes"), "Note.md");
  const downloads = proxy.requests.filter(({ method }) => method === "GET");
  expect(downloads.map(({ headers }) => headers.cookie)).toEqual([
    undefined,
    "oc_sessionPassphrase=abc; nc_sameSiteCookielax=true",
    undefined,
  ]);
});

test("one store's refusal does not stop another", async () => {
  const { account, store } = await proxied();
  const outcomes = await Promise.allSettled([
    openOn({ ...account, password: "wrong" }, "notes").create("a.md", text("a")),
    store.create("b.md", text("b")),
  ]);
  expect(outcomes).toMatchObject([{ reason: { kind: "credentials" } }, { value: "done" }]);
});
