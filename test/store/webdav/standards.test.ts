import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import type { Store } from "../../../src/store/store.ts";
import { answerChallenge, challengesIn } from "../../../src/store/webdav/schemes.ts";
import type { Fault, ProxiedRequest } from "../../../testbed/proxy.ts";
import { describeServer } from "../../../testbed/servers/each.ts";
import { apache } from "../../../testbed/servers/index.ts";
import { mustRead, namesIn, text } from "../contract.ts";
import { openOn, proxied } from "./open.ts";

async function expectToWork(store: Store) {
  expect(await store.create("2026/Café.md", text("Hello"))).toBe("done");
  expect(await store.move("2026/Café.md", "Moved.md")).toBe("done");
  expect((await mustRead(store, "Moved.md")).bytes.toString()).toBe("Hello");
  expect(await namesIn(store, "")).toEqual(["2026", "Moved.md"]);
  expect(store.quirks?.()).toEqual([]);
}

describeServer(apache, "set up as people do", () => {
  test.each(["basic", "digest"] as const)(
    "with %s behind a redirect, notes are written and moved",
    async (auth) => {
      const { account } = await proxied(apache, { auth, directives: "Redirect 301 /old/ /" });
      await expectToWork(openOn({ ...account, url: `${account.url}old/` }, "notes"));
    },
  );

  test.each(["Files, Basic plan", "Файлы, stale=true"])("the Digest realm may be %s", async (realm) => {
    const { store, proxy } = await proxied(apache, { auth: "digest", realm });
    await expectToWork(store);
    expect(proxy.requests.filter(({ status }) => status === 401)).toHaveLength(1);
  });

  test("listings and notes may come in gzip, though we ask for none", async () => {
    const directives = "RequestHeader set Accept-Encoding gzip early\nSetOutputFilter DEFLATE";
    const { store, proxy, person } = await proxied(apache, { directives });
    const codings = new Set();
    proxy.intercept = ({ method }) => ({
      rewrite: ({ headers }) => void codings.add(`${method} ${headers["content-encoding"]}`),
    });
    await expectToWork(store);
    await person.write("Long.md", "Hello. ".repeat(100));
    expect((await mustRead(store, "Long.md")).bytes.toString()).toBe("Hello. ".repeat(100));
    expect([...codings]).toEqual(expect.arrayContaining(["PROPFIND gzip", "GET gzip"]));
  });
});

test.each([
  ['Digest realm="a, Basic b", nonce="n"', ['Digest realm="a, Basic b", nonce="n"']],
  ['Digest realm="a\\", Basic b",nonce = n', ['Digest realm="a\\", Basic b",nonce = n']],
  ['Newauth realm="apps", type=1,, basic realm="r"', ['Newauth realm="apps", type=1', 'basic realm="r"']],
  [
    ["Negotiate YII=", 'Digest nonce="n", Mutual realm="x"'],
    ["Negotiate YII=", 'Digest nonce="n"', 'Mutual realm="x"'],
  ],
])("the challenges in %s are told apart", (offered, challenges) => {
  const answer = { status: 401, headers: { "www-authenticate": offered }, body: text(""), whole: true };
  expect(challengesIn(answer)).toEqual(challenges);
});

test.each([
  ["MD5", "md5", "AUTH"],
  ["SHA-256-sess", "sha256", "auth"],
  ["SHA-512-256", "sha512-256", "auth-int"],
  ["MD5-sess", "md5", ""],
])("Digest with %s (%s) and the qop '%s' follows RFC 7616", (algorithm, name, offered) => {
  const hash = (text: string) => createHash(name).update(text, "latin1").digest("hex");
  // The realm is in Latin-1, and counts as the bytes that it came in.
  const challenge = `Digest realm="Büro", nonce="n", algorithm=${algorithm}${offered && `, qop="${offered}"`}`;
  const digest = { scheme: "digest" as const, challenge, since: 0, count: 0 };
  const request = { method: "PUT", url: new URL("http://dav.example/a%20b?c"), setting: "", body: "note" };
  const sent = answerChallenge({ user: "anna", password: "word" }, digest, request);

  const [cnonce, qop] = [/cnonce="(\w+)"/.exec(sent)?.[1], offered.toLowerCase()];
  const secret = hash("anna:Büro:word");
  const key = algorithm.endsWith("-sess") ? hash(`${secret}:n:${cnonce}`) : secret;
  const target = hash(`PUT:/a%20b?c${qop === "auth-int" ? `:${hash("note")}` : ""}`);
  const response = hash(qop ? `${key}:n:00000001:${cnonce}:${qop}:${target}` : `${key}:n:${target}`);
  expect(sent).toContain(`response="${response}"`);
});

describe("a proxy that redirects to the same address until its cookie comes back", () => {
  test.each(["basic", "digest"] as const)("is passed with %s, also when the cookie changes", async (auth) => {
    const { store, proxy, sent } = await proxied(undefined, { auth });
    proxy.intercept = ({ path, headers }) => {
      const cookie = `route=${Math.min(sent("PUT").length, 1)}`;
      const setting = { location: encodeURI(path), "set-cookie": [`${cookie}; Path=/`] };
      return headers.cookie === cookie ? undefined : { status: 307, headers: setting };
    };
    await expectToWork(store);
  });
});

test("a cookie's path is compared as it is sent, and another domain's cookie is not kept", async () => {
  const { account, proxy } = await proxied();
  const cookies = ["mine=1; Path=/My%20notes", "theirs=1; Path=/; Domain=other.example"];
  proxy.intercept = () => ({ status: 404, headers: { "set-cookie": cookies } });
  await openOn(account, "My notes").read("Note.md");
  expect(proxy.requests.at(-1)?.headers.cookie).toBe("mine=1");
});

describe("a multistatus with no response", () => {
  const EMPTY = { status: 207, body: '<D:multistatus xmlns:D="DAV:"/>' };
  /** Such as a server that leaves the folder itself out of its listings. */
  const forEmptyFolders =
    (depths: string) =>
    ({ path, headers }: ProxiedRequest): Fault => ({
      rewrite: ({ status, body }) => {
        const isAlone = status === 207 && body.toString().match(/<\w+:response\b/g)?.length === 1;
        return isAlone && path.endsWith("/") && depths.includes(String(headers.depth)) ? EMPTY : undefined;
      },
    });

  test.each([
    ["1", "notes"],
    ["01", "notes"],
    ["01", ""],
  ])("at depth %s is the empty folder '%s', if that is there", async (depths, folder) => {
    const { account, proxy, person } = await proxied();
    if (folder) await person.write("Gone.md", "").then(() => person.remove("Gone.md"));
    proxy.intercept = forEmptyFolders(depths);
    const store = openOn(account, folder);
    expect(await store.list("")).toEqual({ entries: [], stamp: undefined });
    expect(await store.list("Other")).toBeUndefined();
    await expectToWork(store);
  });

  test("for every address is no folder", async () => {
    const { store, proxy } = await proxied();
    proxy.intercept = () => EMPTY;
    await expect(store.list("")).rejects.toThrow("gave no WebDAV listing");
  });

  test("never shows that a note is gone", async () => {
    const { store, proxy, person } = await proxied();
    await person.write("Note.md", "Mine");
    proxy.intercept = ({ method, path }) =>
      path === "/" ? undefined : method === "GET" ? { status: 403 } : EMPTY;
    expect(await namesIn(store, "")).toEqual([]);
    await expect(store.read("Note.md")).rejects.toThrow("gave no WebDAV listing");
  });
});
