import { utimes } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { Fault, ProxiedRequest, Reply } from "../../../testbed/proxy.ts";
import { describeServer } from "../../../testbed/servers/each.ts";
import { apache } from "../../../testbed/servers/index.ts";
import { startSite } from "../../base/http/sites.ts";
import { sample } from "../../support/extent.ts";
import { mustRead, namesIn, text } from "../contract.ts";
import { proxied, useProxied } from "./open.ts";

const multistatus = (inside: string): Reply => ({
  status: 207,
  body: `<D:multistatus xmlns:D="DAV:">${inside && `<D:response><D:href>/x</D:href>${inside}</D:response>`}</D:multistatus>`,
});
const NOT_FOUND = "<D:status>HTTP/1.1 404 Not Found</D:status>";

describe('"not there" in another form', () => {
  test.each<[string, Reply]>(
    sample([
      ["207 with a 404 for the response", multistatus(NOT_FOUND)],
      ["207 with a 404 for every property", multistatus(`<D:propstat><D:prop/>${NOT_FOUND}</D:propstat>`)],
      ["207 with nothing inside", multistatus("")],
      ["409", { status: 409, body: "<s:exception>AncestorsNotFound</s:exception>" }],
      ["403", { status: 403 }],
      ["500", { status: 500 }],
      ["a web page", { status: 200, body: "<html>Nothing here</html>" }],
      ["a redirect", { status: 302, headers: { location: "/not-found.html" } }],
    ]),
  )("%s is understood, and a file that is there is still seen", async (_, reply) => {
    const { store, proxy, person } = await proxied();
    proxy.intercept = ({ method }) => ({
      rewrite: ({ status }) => (status === 404 && method !== "PUT" ? reply : undefined),
    });
    expect(await store.list("")).toBeUndefined();
    expect(await store.create("2026/Note.md", text("Hello"))).toBe("done");
    expect(await store.create("2026/Note.md", text("Other"))).toBe("taken");
    expect(await store.read("2026/Other.md")).toBeUndefined();
    expect(await store.move("2026/Note.md", "Moved.md")).toBe("done");
    expect(await store.move("2026/Note.md", "Again.md")).toBe("missing");
    expect(await person.snapshot()).toEqual({ "Moved.md": "Hello" });
    expect(store.quirks?.()).toEqual([expect.stringContaining("does not answer 404")]);
  });

  test.each([403, 500])("a %i for a file that its folder lists is no absence", async (status) => {
    const { store, proxy, person } = await proxied();
    await person.write("Note.md", "Mine");
    proxy.intercept = ({ path, method }) =>
      path.endsWith(".md") && method !== "PUT" ? { status } : undefined;
    await expect(store.read("Note.md")).rejects.toThrow(`(${status})`);
    await expect(store.create("Note.md", text("Omi's"))).rejects.toThrow(`(${status})`);
    expect(await person.snapshot()).toEqual({ "Note.md": "Mine" });
  });
});

describe("a name that the server refuses", () => {
  const isAwkward = ({ path, headers }: ProxiedRequest) => /🎉|%F0%9F/.test(path + headers.destination);

  describe.each(["every request", "a write"])("in %s", (when) => {
    test.each(sample([400, 403, 404, 500]))("with %i is called that", async (status) => {
      const { store, proxy, person } = await proxied();
      await person.write("Note.md", "Hello");
      proxy.intercept = (request) =>
        isAwkward(request) && (when === "every request" || /PUT|MOVE|MKCOL/.test(request.method))
          ? { status }
          : undefined;
      const refused = { refusedName: true, untouched: true };
      await expect(store.create("Party 🎉.md", text("New"))).rejects.toMatchObject(refused);
      await expect(store.create("🎉/Party.md", text("New"))).rejects.toMatchObject(refused);
      await expect(store.move("Note.md", "Party 🎉.md")).rejects.toMatchObject(refused);
      expect(await person.snapshot()).toEqual({ "Note.md": "Hello" });
    });
  });

  test("is not supposed after one 500, nor of a server that fails altogether", async () => {
    const { store, proxy, sent } = await proxied();
    proxy.intercept = ({ method }) =>
      method === "PUT" && sent("PUT").length === 1 ? { status: 500 } : undefined;
    await store.list("");
    expect(await store.create("Party 🎉.md", text("New"))).toBe("done");
    proxy.intercept = () => ({ status: 500 });
    await expect(store.create("Café.md", text("New"))).rejects.toMatchObject({ refusedName: false });
  });
});

test.each<Reply>([
  { status: 507 },
  { status: 413, body: "<s:message>Insufficient space</s:message>" },
  { status: 403, body: "Quota exceeded" },
  { status: 500, body: "write: no space left on device" },
])("no room is called that: $status", async (reply) => {
  const { store, proxy } = await proxied();
  proxy.intercept = ({ method }) => (method === "PUT" ? reply : undefined);
  await expect(store.create("Café.md", text("New"))).rejects.toMatchObject({
    ...{ full: true, refusedName: false, forbidden: false },
    message: expect.stringContaining("has no room"),
  });
});

describe("a redirected download", () => {
  async function redirected(answer?: Reply) {
    const subject = await proxied();
    await subject.person.write("Note.md", "Hello");
    const storage = await startSite(async ({ headers }, response) => {
      const refused = headers.authorization ?? headers.cookie;
      const body = answer ? answer.body : await subject.person.read("Note.md");
      response.writeHead(refused ? 400 : (answer?.status ?? 200), { etag: '"of-the-storage"' }).end(body);
    });
    subject.proxy.intercept = ({ method }) =>
      method === "GET"
        ? {
            status: 302,
            headers: { location: `${storage.url}blob?signature=secret`, "set-cookie": ["id=1; path=/"] },
          }
        : { rewrite: ({ headers }) => void Object.assign(headers, { "set-cookie": ["id=1; path=/"] }) };
    return { ...subject, storage };
  }

  test("is followed to another host, which learns no secret and whose tag is not used", async () => {
    const { store, person, sent } = await redirected();
    await store.stamp();
    expect(await store.replace("Note.md", text("New"), await mustRead(store, "Note.md"))).toBe("done");
    expect(await person.read("Note.md")).toBe("New");
    expect(sent("PUT")[0]?.headers["if-match"]).not.toContain("storage");
    expect(await store.read("Missing.md")).toBeUndefined();
  });

  test.each<Reply>([
    { status: 401 },
    { status: 404 },
    { status: 429 },
    { status: 200, body: "<html>Sign in</html>" },
    { status: 200, body: '{"error":"expired"}' },
  ])("that ends in $status $body is no note, absence or refused password", async (answer) => {
    const { store } = await redirected(answer);
    const error = await store.read("Note.md").catch((error) => error);
    expect(error).toMatchObject({
      kind: "failed",
      message: expect.stringContaining("redirects the download"),
    });
    expect(error.message).not.toContain("secret");
    expect(await namesIn(store, "")).toEqual(["Note.md"]);
  });

  test.each([
    ["refuses credentials", "/signed/notes/Note.md?signature=1", false],
    ["needs credentials", "/download/7", true],
  ])("to an address of the same host that %s is followed", async (_, location, needs) => {
    const { store, proxy, person } = await proxied();
    await person.write("Note.md", "Hello");
    proxy.intercept = ({ method, path, headers }) => {
      if (method !== "GET") return undefined;
      if (path === "/notes/Note.md") return { status: 302, headers: { location } };
      return "authorization" in headers === needs ? { status: 200, body: "Hello" } : { status: 401 };
    };
    expect((await mustRead(store, "Note.md")).bytes.toString()).toBe("Hello");
  });
});

describe("a server that contradicts itself", () => {
  test.each<[string, (request: ProxiedRequest) => boolean]>([
    ["to GET", ({ method }) => method === "GET"],
    ["to every request about it", ({ path }) => path.includes("+")],
  ])("by listing a file, with 404 %s, is named", async (_, hides) => {
    const { store, proxy, person } = await proxied();
    await person.write("C++.md", "Hello");
    proxy.intercept = (request) => (hides(request) ? { status: 404 } : undefined);
    await store.list("");
    await expect(store.read("C++.md")).rejects.toMatchObject({
      listedButUnreadable: true,
      message: expect.stringMatching(/lists "notes\/C\+\+\.md".*IIS.*MIME type/),
    });
    await person.remove("C++.md");
    expect(await store.read("C++.md")).toBeUndefined();
  });

  test("is asked for the file's source, which IIS may then send", async () => {
    const { store, proxy, person } = await proxied();
    await person.write("Note.md", "Hello");
    proxy.intercept = ({ method, headers }) =>
      method === "GET" && !headers.translate ? { status: 404 } : undefined;
    expect((await mustRead(store, "Note.md")).bytes.toString()).toBe("Hello");
  });

  test("by sending nothing for a file that has a size is not believed", async () => {
    const { store, proxy, person } = await proxied();
    await person.write("Note.md", "Hello");
    proxy.intercept = ({ method }) => (method === "GET" ? { status: 200 } : undefined);
    await expect(store.read("Note.md")).rejects.toThrow("cut short");
  });

  test("by keeping a file that it says it has removed is not believed", async () => {
    const { store, proxy, person } = await proxied();
    await person.write("Note.md", "Hello");
    proxy.intercept = ({ method }) => (method === "DELETE" ? { status: 204 } : undefined);
    await expect(store.remove("Note.md", await mustRead(store, "Note.md"))).rejects.toThrow("still lists it");
  });
});

test("a server without MKCOL that makes folders for a PUT is written to", async () => {
  const { store, proxy, person } = await proxied();
  proxy.intercept = async ({ method, path, body }) => {
    if (method === "PUT") await person.write(path.slice("/notes/".length), body);
    return { MKCOL: { status: 501 }, PUT: { status: 201 } }[method];
  };
  expect(await store.create("2026/Note.md", text("Hello"))).toBe("done");
  expect(await person.snapshot()).toEqual({ "2026/Note.md": "Hello" });
});

describeServer(apache, "conditions that cannot be relied on", () => {
  const newSubject = useProxied(apache);
  const conditionOf = ({ headers }: Pick<ProxiedRequest, "headers">) =>
    Object.keys(headers).find((name) => name.startsWith("if-"));
  const retag =
    (tag: () => string) =>
    (request: ProxiedRequest): Fault | undefined =>
      request.method === "GET"
        ? { rewrite: ({ headers }) => void Object.assign(headers, { etag: tag() }) }
        : undefined;
  const refuse = (status: number, pattern: RegExp) => (request: ProxiedRequest) =>
    pattern.test(conditionOf(request) ?? "") ? { status } : undefined;

  async function withOldNote() {
    const subject = await newSubject();
    await subject.person.write("Note.md", "Old");
    await utimes(join(subject.directory, "Note.md"), 1e9, 1e9);
    return subject;
  }

  test.each<[string, (request: ProxiedRequest) => Fault | undefined, string | undefined]>([
    ["a download with another tag than the listing's", retag(() => '"of-the-proxy"'), "if-match"],
    ["a new tag for every download", retag(() => `"${crypto.randomUUID()}"`), "if-match"],
    ["412 for every tag", refuse(412, /^if-match/), "if-unmodified-since"],
    ["412 for every condition", refuse(412, /./), undefined],
    ["400 for every condition", refuse(400, /./), undefined],
    ["409 for every condition", refuse(409, /./), undefined],
    ["501 for every condition", refuse(501, /./), undefined],
  ])("after %s, writes go through on the best condition left", async (_, quirk, best) => {
    const { store, proxy, person, sent, directory } = await withOldNote();
    proxy.intercept = quirk;
    expect(await store.replace("Note.md", text("New"), await mustRead(store, "Note.md"))).toBe("done");
    expect(conditionOf(sent("PUT").at(-1) ?? { headers: {} })).toBe(best);
    expect(await store.create("Other.md", text("Hello"))).toBe("done");
    expect(await person.snapshot()).toEqual({ "Note.md": "New", "Other.md": "Hello" });
    await utimes(join(directory, "Note.md"), 1e9, 1e9);
    expect(await store.remove("Note.md", await mustRead(store, "Note.md"))).toBe("done");
    expect(await person.paths()).toEqual(["Other.md"]);
  });

  test.each([1, 2])("an edit beside false refusal %i is kept", async (refusal) => {
    const { store, proxy, person, sent, directory } = await withOldNote();
    proxy.intercept = async (request) => {
      if (!conditionOf(request)) return undefined;
      if (sent("PUT").length === refusal) await person.write("Note.md", "New");
      await utimes(join(directory, "Note.md"), 1e9, 1e9);
      return { status: 412 };
    };
    expect(await store.replace("Note.md", text("Omi's"), await mustRead(store, "Note.md"))).toBe("changed");
    expect(await person.read("Note.md")).toBe("New");
  });
});
