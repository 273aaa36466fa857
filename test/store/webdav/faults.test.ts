import { createServer } from "node:net";
import { gzipSync } from "node:zlib";
import { describe, expect, onTestFinished, test } from "vitest";
import { Stopped } from "../../../src/base/failure.ts";
import { createHttp } from "../../../src/base/http/http.ts";
import type { Http } from "../../../src/base/http/request.ts";
import { type Store, type StoredFile, StoreFailure } from "../../../src/store/store.ts";
import type { Fault } from "../../../testbed/proxy.ts";
import { listen } from "../../../testbed/servers/loopback.ts";
import { sample } from "../../support/extent.ts";
import { mustRead, namesIn, text } from "../contract.ts";
import { http, instantClock, openOn, proxied } from "./open.ts";

const LOGIN_PAGE = {
  status: 200,
  headers: { "content-type": "text/html" },
  body: "<html>Sign in: body-secret</html>",
};

const CHANGES: [string, string, (store: Store, read: StoredFile) => Promise<string>][] = [
  ["create", "PUT", (store) => store.create("New.md", text("New"))],
  ["replace", "PUT", (store, read) => store.replace("Note.md", text("New"), read)],
  ["move", "MOVE", (store) => store.move("Note.md", "New.md")],
  ["remove", "DELETE", (store, read) => store.remove("Note.md", read)],
];

async function withNote() {
  const subject = await proxied();
  await subject.person.write("Note.md", "Hello there");
  const read = await mustRead(subject.store, "Note.md");
  subject.proxy.requests.length = 0;
  const reopen = (through: Http, clock = instantClock()) =>
    openOn(subject.account, "notes", {}, { http: through, clock });
  return { ...subject, read, reopen };
}

describe.each(CHANGES)("%s", (_, method, change) => {
  const faults: [string, Fault, boolean, RegExp][] = [
    ["403", { status: 403, body: "body-secret" }, true, /does not let "anna".*permissions/],
    ["413", { status: 413 }, true, /too large.*upload limit/],
    ["423", { status: 423 }, true, /locked.*Close it/],
    ["a long 429", { status: 429, headers: { "retry-after": "600" } }, true, /limiting requests.*10 min/],
    ["500", { status: 500, body: "body-secret" }, false, /failed to .*\(500\)/],
    ["507", { status: 507 }, false, /no room.*quota/],
    ["a dropped connection", "drop", false, /connection to .* failed/],
    ["a lost answer", "lose-answer", false, /connection to .* failed/],
    ["a login page", LOGIN_PAGE, false, /login page/],
    ["a redirect to the top folder", { status: 302, headers: { location: "/" } }, false, /login page/],
  ];
  // After these, a move goes another way.
  const final = faults.filter(([name]) => method !== "MOVE" || !/403|500|dropped|redirect/.test(name));

  test.each(final)("is sent once, and fails, on %s", async (_, fault, untouched, message) => {
    const { store, proxy, read, sent } = await withNote();
    proxy.intercept = (request) => (request.method === method ? fault : undefined);
    const error = await change(store, read).catch((error) => error);
    expect(error).toBeInstanceOf(StoreFailure);
    expect(error).toMatchObject({ untouched, message: expect.stringMatching(message) });
    expect(error.message).not.toContain("body-secret");
    expect(sent(method)).toHaveLength(1);
  });

  test("writes nothing when the look before it fails", async () => {
    const { store, proxy, read, sent } = await withNote();
    proxy.intercept = () => ({ status: 503 });
    await expect(change(store, read)).rejects.toMatchObject({ untouched: true });
    expect(sent(method)).toEqual([]);
  });
});

test("a 500 stays an unknown outcome when the look after it fails too", async () => {
  const { store, proxy, sent } = await withNote();
  proxy.intercept = () => (sent("PUT").length > 0 ? { status: 500 } : undefined);
  await expect(store.create("New.md", text("New"))).rejects.toMatchObject({ untouched: false });
});

test("reads, listings and new folders outlast passing faults", async () => {
  const { store, proxy } = await withNote();
  const faults: Fault[] = [{ status: 502 }, "drop", { status: 503 }];
  let turn = 0;
  proxy.intercept = ({ method }) => (method === "PUT" ? undefined : faults[turn++ % 4]);
  expect((await mustRead(store, "Note.md")).bytes.toString()).toBe("Hello there");
  expect(await store.create("Folder/New.md", text("New"))).toBe("done");
  expect(await namesIn(store, "")).toEqual(["Folder", "Note.md"]);
});

test.each<[string, Fault]>(
  sample([
    ["403", { status: 403 }],
    ["500", { status: 500 }],
    ["an answer cut short", "cut-answer"],
    ["a login page", LOGIN_PAGE],
    ["a login page of no declared type", { status: 200, body: LOGIN_PAGE.body }],
    ["a redirect to a login that is itself missing", { status: 302, headers: { location: "/sign-in" } }],
    [
      "compression that nobody asked for",
      { status: 200, headers: { "content-encoding": "gzip" }, body: gzipSync("Hi") },
    ],
  ]),
)("%s is never taken for a note, a listing or an absence", async (_, fault) => {
  const { store, proxy } = await withNote();
  proxy.intercept = ({ path }) => (path === "/sign-in" ? { status: 404 } : fault);
  await expect(store.read("Note.md")).rejects.toThrow(StoreFailure);
  await expect(store.list("")).rejects.toThrow(StoreFailure);
  await expect(store.stamp()).rejects.toThrow(StoreFailure);
  proxy.intercept = ({ method }) => (method === "GET" ? fault : undefined);
  await expect(store.read("Note.md")).rejects.toThrow(StoreFailure);
});

test("half a note is noticed even when only the closed connection marks its end", async () => {
  const { reopen } = await withNote();
  const server = await listen(
    createServer((socket) =>
      socket.once("data", () => socket.end("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nHello")),
    ),
  );
  onTestFinished(server.close);
  const url = new URL(`http://127.0.0.1:${server.port}/`);
  const store = reopen((request) => http(request.method === "GET" ? { ...request, url } : request));
  await expect(store.read("Note.md")).rejects.toThrow("cut short");
});

test("a short 429 is waited out, also for a write", async () => {
  const { proxy, person, sent, reopen } = await withNote();
  const clock = instantClock();
  proxy.intercept = ({ method }) =>
    method === "PUT" && sent("PUT").length <= 2
      ? { status: 429, headers: { "retry-after": "10" } }
      : undefined;
  expect(await reopen(http, clock).create("New.md", text("New"))).toBe("done");
  expect(clock.sleeps).toEqual([10_000, 10_000]);
  expect(await person.read("New.md")).toBe("New");
});

test.each([
  ["11", 1],
  ["1", 3],
])("a 429 that does not pass (Retry-After %s) ends all requests after %i", async (wait, requests) => {
  const { store, proxy } = await withNote();
  proxy.intercept = () => ({ status: 429, headers: { "retry-after": wait } });
  await expect(store.list("")).rejects.toThrow("(429)");
  await expect(store.create("New.md", text("New"))).rejects.toMatchObject({ untouched: true });
  expect(proxy.requests).toHaveLength(requests);
});

test("a write that gets no answer in time may have touched the file", async () => {
  const { proxy, reopen } = await withNote();
  proxy.intercept = ({ method }) => (method === "PUT" ? "hang" : undefined);
  const store = reopen((request) => http(request.method === "PUT" ? { ...request, timeout: 50 } : request));
  await expect(store.create("New.md", text("New"))).rejects.toMatchObject({
    untouched: false,
    message: expect.stringContaining("did not answer in time"),
  });
});

test("a stop is not a failure", async () => {
  const { proxy, reopen } = await withNote();
  const stop = new AbortController();
  proxy.intercept = () => {
    stop.abort();
    return "hang";
  };
  await expect(reopen(createHttp({}, stop.signal)).list("")).rejects.toThrow(Stopped);
});

test("Koofr's 405 for a conditional PUT leads to a plain one", async () => {
  const { store, proxy, person } = await withNote();
  proxy.intercept = ({ method, headers }) =>
    method === "GET"
      ? { rewrite: ({ headers }) => void Object.assign(headers, { etag: '"1"' }) }
      : (headers["if-match"] ?? headers["if-none-match"])
        ? { status: 405 }
        : undefined;
  expect(await store.create("New.md", text("New"))).toBe("done");
  expect(await store.replace("Note.md", text("Changed"), await mustRead(store, "Note.md"))).toBe("done");
  expect(proxy.requests.filter(({ status }) => status === 405)).toHaveLength(2);
  expect(await person.snapshot()).toEqual({ "New.md": "New", "Note.md": "Changed" });
});

test("a file beyond the end of Jianguoyun's listing is not replaced", async () => {
  const { store, proxy, person } = await withNote();
  proxy.intercept = ({ headers }) => void Object.assign(headers, headers.depth && { depth: "0" });
  expect(await namesIn(store, "")).toEqual([]);
  expect(await store.create("Note.md", text("Omi's"))).toBe("taken");
  expect(await person.snapshot()).toEqual({ "Note.md": "Hello there" });
});

test("a server that moved within its host is followed", async () => {
  const { account, proxy, person } = await withNote();
  proxy.intercept = ({ path }) =>
    path.startsWith("/old/") ? { status: 308, headers: { location: path.slice("/old".length) } } : undefined;
  const store = openOn({ ...account, url: `${proxy.url}old/` }, "notes");
  expect(await store.create("New.md", text("New"))).toBe("done");
  expect(await namesIn(store, "")).toEqual(await person.paths());
});
