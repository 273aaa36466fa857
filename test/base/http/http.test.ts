import type { RequestListener } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Stopped } from "../../../src/base/failure.ts";
import { createHttp } from "../../../src/base/http/http.ts";
import { NetworkFailure } from "../../../src/base/http/network-failure.ts";
import { failureOf, hello, issueCertificate, send, startPort, startSite } from "./sites.ts";

const redirectTo =
  (location: string): RequestListener =>
  (_, response) =>
    response.writeHead(302, { location }).end();
const headers = { authorization: "Bearer secret" };
const { ca, ...tls } = issueCertificate();

describe("the wire", () => {
  test("a header goes out byte for byte, and a text body as UTF-8", async () => {
    const { url } = await startSite(async (request, response) =>
      response.end(`${request.headers.name} ${await text(request)}`),
    );
    expect((await send(url, { method: "PUT", headers: { name: "Zoë" }, body: "café" })).body.toString()).toBe(
      "Zoë café",
    );
  });

  test("requests share a connection, but not one that was abandoned", async () => {
    const { url, requests } = await startSite(
      (request, response) => (request.url === "/long" ? response.write("long") : response.end()),
      tls,
    );
    const http = createHttp({ extraCa: ca }, new AbortController().signal);
    for (const path of ["a", "b", "long", "c"])
      await http({ method: "GET", url: new URL(path, url), setting: "WEBDAV_URL", maxBytes: 1 });
    expect(requests.map(({ socket }) => socket === requests[0]?.socket)).toEqual([true, true, true, false]);
  });

  test.each([
    ["another protocol's greeting", "SSH-2.0-OpenSSH_9.2\r\n"],
    [
      "a change of protocol",
      "HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: h2c\r\n\r\n",
    ],
  ])("%s is no answer", async (_, greeting) => {
    const { host } = await startPort((socket) => socket.write(greeting));
    expect((await failureOf(new URL(`http://${host}/`))).message).toContain("did not answer in proper HTTP");
  });

  test("stray bytes after an answer are ignored, unless they may be the rest of a file", async () => {
    const { host } = await startPort((socket) =>
      socket.write("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nokay"),
    );
    const url = new URL(`http://${host}/`);
    expect(await send(url, { method: "PUT" })).toMatchObject({ status: 200, body: Buffer.from("ok") });
    await expect(send(url)).rejects.toThrow(NetworkFailure);
  });

  test.each([
    ["HTTP", undefined],
    ["HTTPS", tls],
  ])("a kept %s connection that the server has closed is not used", async (_, tls) => {
    const { url, server } = await startSite((_, response) => response.end(), tls);
    const http = createHttp({ extraCa: ca }, new AbortController().signal);
    for (const method of ["GET", "GET"]) await http({ method, url, setting: "WEBDAV_URL" });
    for (let round = 0; round < 3; round++) {
      expect((await http({ method: "PUT", url, setting: "WEBDAV_URL", body: "note" })).status).toBe(200);
      server.closeAllConnections();
    }
  });

  test("a server that closes each connection unannounced loses no upload, and one read", async () => {
    // At worst, the close crosses with the next request.
    const { host } = await startPort((socket) =>
      socket.once("data", () => socket.destroy()).write("HTTP/1.1 204 No Content\r\n\r\n"),
    );
    const http = createHttp({}, new AbortController().signal);
    const lost: string[] = [];
    for (const method of ["GET", "PUT", "PUT", "MOVE", "GET", "GET", "GET", "DELETE"])
      await http({ method, url: new URL(`http://${host}/`), setting: "WEBDAV_URL" }).catch(() =>
        lost.push(method),
      );
    expect(lost).toEqual(["GET"]);
  });

  test("uploads share a connection once two reads have", async () => {
    const { url, requests } = await startSite(hello);
    const http = createHttp({}, new AbortController().signal);
    for (const method of ["GET", "GET", "PUT", "PUT"]) await http({ method, url, setting: "WEBDAV_URL" });
    expect(new Set(requests.map(({ socket }) => socket)).size).toBe(1);
  });

  test("a refusal that comes before the upload is over is the answer, and ends the upload", async () => {
    const { host, sockets } = await startPort((socket) =>
      socket.pause().write("HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n"),
    );
    const body = Buffer.alloc(32 * 2 ** 20);
    expect((await send(new URL(`http://${host}/`), { method: "PUT", body })).status).toBe(413);
    await new Promise((closed) => sockets[0]?.resume().on("close", closed));
    expect(sockets[0]?.bytesRead).toBeLessThan(body.length);
  });
});

describe("answers that undici alone would refuse or misread", () => {
  async function answering(...pieces: string[]) {
    const { host } = await startPort(async (socket) => {
      for (const piece of pieces) await sleep(10, socket.write(piece));
    });
    return new URL(`http://${host}/`);
  }
  const CONTINUE = "HTTP/1.1 100 Continue\r\n\r\n";
  const CREATED = "HTTP/1.1 201 Created\r\nContent-Length: 0\r\n\r\n";

  test.each([
    [[CONTINUE + CREATED]],
    [[CONTINUE, CONTINUE, CREATED]],
    [["HTTP/1.1 102 Processing\r\nA: b\r\n\r\n", CONTINUE + CREATED]],
  ])("interim answers are passed over (%#)", async (pieces) => {
    expect((await send(await answering(...pieces), { method: "PUT", body: "note" })).status).toBe(201);
  });

  test("a file that reads like an interim answer is left whole", async () => {
    const url = await answering(`HTTP/1.1 200 OK\r\nContent-Length: ${CONTINUE.length}\r\n\r\n`, CONTINUE);
    expect((await send(url)).body.toString()).toBe(CONTINUE);
  });

  test.each([204, 304])("a %i may declare a length", async (status) => {
    const url = await answering(`HTTP/1.1 ${status} Fine\r\nContent-Length: 12\r\n\r\n`);
    expect(await send(url, { method: "PUT", body: "note" })).toMatchObject({ status, whole: true });
  });

  test.each(["close", "keep-alive"])("a file longer than declared fails (%s)", async (connection) => {
    const url = await answering(
      `HTTP/1.1 200 OK\r\nConnection: ${connection}\r\nContent-Length: 3\r\n\r\no`,
      "kay!",
    );
    await expect(send(url)).rejects.toThrow("did not answer in proper HTTP");
  });

  test("a line break after a file is no part of it", async () => {
    const url = await answering("HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nokay\r\n");
    expect((await send(url)).body.toString()).toBe("okay");
  });

  test("a long file over HTTPS is not taken for one that is longer than declared", async () => {
    const { url } = await startSite((_, response) => response.end(Buffer.alloc(2 ** 21)), tls);
    const http = createHttp({ extraCa: ca }, new AbortController().signal);
    for (const _ of ["new connection", "kept connection"])
      expect((await http({ method: "GET", url, setting: "WEBDAV_URL" })).body.length).toBe(2 ** 21);
  });

  test("an upload of many pieces goes whole, with its length", async () => {
    const body = "0123456789".repeat(30_000);
    const { url, requests } = await startSite(async (request, response) => response.end(await text(request)));
    expect((await send(url, { method: "PUT", body })).body.toString()).toBe(body);
    expect(requests[0]?.headers["content-length"]).toBe("300000");
  });
});

describe("a compressed answer", () => {
  async function packed(coding: string, body: Buffer, status = 200) {
    const headers = { "content-encoding": coding, "content-length": body.length };
    return (await startSite((_, response) => response.writeHead(status, headers).end(body))).url;
  }

  test.each([
    ["gzip", gzipSync("café")],
    ["X-GZIP", Buffer.concat([gzipSync("ca"), gzipSync("fé")])],
    ["deflate", deflateSync("café")],
    ["deflate", deflateRawSync("café")],
    ["br", brotliCompressSync("café")],
    ["deflate, gzip", gzipSync(deflateSync("café"))],
    ["identity", Buffer.from("café")],
    ["UTF-8", Buffer.from("café")],
  ])("in %s is unpacked, for a sink too", async (coding, body) => {
    const pieces: Buffer[] = [];
    const sink = () => ({ take: (piece: Buffer) => pieces.push(piece) });
    const answer = await send(await packed(coding, body), { sink, maxBytes: 5 });
    expect(answer).toMatchObject({ body: Buffer.from("café"), whole: true });
    expect(Buffer.concat(pieces).toString()).toBe("café");
  });

  test("is held to the limit after it is unpacked", async () => {
    let taken = 0;
    const sink = () => ({ take: (piece: Buffer) => (taken += piece.length) });
    const url = await packed("gzip", gzipSync(Buffer.alloc(2 ** 24)));
    expect(await send(url, { sink, maxBytes: 2 ** 20 })).toMatchObject({ whole: false });
    expect(taken).toBeLessThan(2 ** 21);
  });

  test.each([
    ["gzip", gzipSync("café").subarray(0, -4)],
    ["gzip", Buffer.from("café")],
    ["br", Buffer.from("café au lait")],
    ["zstd", Buffer.from("café")],
  ])("that is no whole %s fails, but for the status of a refusal", async (coding, body) => {
    expect((await failureOf(await packed(coding, body))).message).toMatch(/cannot be unpacked.*use gzip/);
    expect((await send(await packed(coding, body, 404))).status).toBe(404);
  });

  test("may be empty", async () => {
    expect(await send(await packed("gzip", Buffer.alloc(0), 201))).toMatchObject({
      status: 201,
      whole: true,
    });
  });

  test("that breaks off is a fault of the connection", async () => {
    const { url } = await startSite((_, response) => {
      response
        .setHeader("content-encoding", "gzip")
        .write(gzipSync("café").subarray(0, 12), () => response.destroy());
    });
    expect((await failureOf(url)).message).toContain("failed (ECONNRESET)");
  });
});

describe("redirects", () => {
  test("one within the host keeps method, body and credentials", async () => {
    const { url } = await startSite(async (request, response) => {
      if (request.url === "/") return redirectTo("/new")(request, response);
      response.end(`${request.method} ${await text(request)} ${request.headers.authorization}`);
    });
    expect((await send(url, { method: "PUT", body: "note", headers })).body.toString()).toBe(
      "PUT note Bearer secret",
    );
  });

  test("an upgrade to HTTPS is followed", async () => {
    const secure = await startSite(hello, tls);
    const plain = await startSite(redirectTo(secure.url.href));
    expect((await send(plain.url, {}, { extraCa: ca })).body.toString()).toBe("hello");
  });

  test.each([
    ["another port", "127.0.0.1", undefined, undefined],
    ["another host, even over HTTPS", "localhost", undefined, tls],
    ["plain HTTP from HTTPS", "127.0.0.1", tls, undefined],
  ])("credentials never reach %s", async (_, hostname, fromTls, toTls) => {
    const other = await startSite(hello, toTls);
    const location = `${other.url.protocol}//${hostname}:${other.url.port}/?token=query-secret`;
    const site = await startSite(redirectTo(location), fromTls);
    const error = await send(site.url, { headers }, { extraCa: ca }).catch((error) => error);
    expect(error.message).toContain("credentials never follow");
    expect(error.message).not.toContain("secret");
    expect(other.requests).toEqual([]);
  });

  test("one that the caller declines is the answer", async () => {
    const { url, requests } = await startSite(redirectTo("/login"));
    expect((await send(url, { follows: (to) => to.pathname !== "/login" })).status).toBe(302);
    expect(requests).toHaveLength(1);
  });

  test("a name that is sent as plain UTF-8 is followed as that name", async () => {
    const { url, requests } = await startSite((request, response) =>
      (request.url === "/" ? redirectTo(Buffer.from("/Café.md").toString("latin1")) : hello)(
        request,
        response,
      ),
    );
    await send(url);
    expect(decodeURI(requests[1]?.url ?? "")).toBe("/Café.md");
  });

  test("a circle ends", async () => {
    const { url } = await startSite(redirectTo("/"));
    await expect(send(url)).rejects.toThrow("redirects in a circle");
  });
});

describe("a download that may come from elsewhere", () => {
  const download = {
    headers: { ...headers, cookie: "id=secret", "accept-encoding": "identity" },
    followsElsewhere: true,
  };

  test("is fetched without credentials or cookies, and brings no cookie back", async () => {
    const other = await startSite(
      (_, response) => response.setHeader("set-cookie", "id=theirs").end("note"),
      tls,
    );
    const site = await startSite(redirectTo(`https://name:word@${other.url.host}/blob?sig=a%2Fb`), tls);
    const answer = await send(site.url, { ...download, follows: () => false }, { extraCa: ca });
    expect(answer).toMatchObject({ body: Buffer.from("note"), elsewhere: other.url.host });
    expect(answer.headers).not.toHaveProperty("set-cookie");
    expect(other.requests[0]?.url).toBe("/blob?sig=a%2Fb");
    expect(Object.keys(other.requests[0]?.headers ?? {}).sort()).toEqual([
      "accept-encoding",
      "connection",
      "host",
      "user-agent",
    ]);
  });

  test("cannot lead the credentials to an address of its choice on the server", async () => {
    const other = await startSite((request, response) => redirectTo(`${site.url}chosen`)(request, response));
    const site = await startSite((request, response) =>
      (request.url === "/" ? redirectTo(other.url.href) : hello)(request, response),
    );
    expect((await send(site.url, download)).elsewhere).toBe(site.url.host);
    expect(site.requests.map(({ headers }) => headers.authorization)).toEqual(["Bearer secret", undefined]);
  });

  test.each([
    ["from HTTPS to HTTP", "GET", tls, "HTTPS to plain HTTP"],
    ["for an upload", "PUT", undefined, "another host"],
  ])("is not followed %s", async (_, method, fromTls, why) => {
    const other = await startSite(hello);
    const site = await startSite(redirectTo(`${other.url}?sig=secret`), fromTls);
    await expect(send(site.url, { ...download, method }, { extraCa: ca })).rejects.toThrow(why);
    expect(other.requests).toEqual([]);
  });

  test("fails with the other host's name, and without its signed address", async () => {
    const other = await startSite((request) => request.destroy());
    const site = await startSite(redirectTo(`${other.url}secret?sig=secret`));
    const { message } = await send(site.url, download).catch((error) => error);
    expect(message).toContain(other.url.host);
    expect(message).not.toContain("secret");
  });
});

describe("limits", () => {
  test.each<[string, RequestListener]>([
    ["before", () => {}],
    ["during", (_, response) => response.write("half")],
    ["in place of the close that ends", ({ socket }) => socket.write("HTTP/1.0 200 OK\r\n\r\nhalf")],
  ])("silence %s the answer times out", async (_, answer) => {
    const { url } = await startSite(answer);
    await expect(send(url, { timeout: 200 })).rejects.toMatchObject({
      transient: true,
      timedOut: true,
      message: expect.stringContaining("did not answer in time"),
    });
  });

  test("a slow answer that keeps coming does not time out", async () => {
    const { url } = await startSite(async (_, response) => {
      for (let part = 0; part < 30; part++) await sleep(20, response.write("."));
      response.end();
    });
    expect((await send(url, { timeout: 400 })).body).toHaveLength(30);
  });

  test("an answer cut short is a failure", async () => {
    const { url } = await startSite((_, response) => {
      response.writeHead(200, { "content-length": 10 }).write("half", () => response.destroy());
    });
    await expect(send(url)).rejects.toThrow(NetworkFailure);
  });

  test.each([
    ["declared", { "content-length": 10 }],
    ["not declared", {}],
  ])("maxBytes holds, and the first bytes are kept, when the length is %s", async (_, length) => {
    const { url } = await startSite((_, response) => {
      response.writeHead(200, length).write("01");
      setTimeout(() => response.end("23456789"), 20);
    });
    expect(await send(url, { maxBytes: 4 })).toMatchObject({ body: Buffer.from("0123"), whole: false });
    expect(await send(url, { maxBytes: 10 })).toMatchObject({ body: Buffer.from("0123456789"), whole: true });
  });
});

describe("stopping", () => {
  test("ends a read under way, and sends nothing more", async () => {
    const stop = new AbortController();
    const { url, requests } = await startSite(() => stop.abort());
    const http = createHttp({}, stop.signal);
    await expect(http({ method: "GET", url, setting: "WEBDAV_URL" })).rejects.toThrow(Stopped);
    await expect(http({ method: "PUT", url, setting: "WEBDAV_URL" })).rejects.toThrow(Stopped);
    expect(requests).toHaveLength(1);
  });

  test("lets an upload finish", async () => {
    const stop = new AbortController();
    const { url } = await startSite((_, response) => {
      stop.abort();
      setTimeout(() => response.writeHead(201).end(), 20);
    });
    const answer = await createHttp(
      {},
      stop.signal,
    )({ method: "PUT", url, setting: "WEBDAV_URL", body: "note" });
    expect(answer.status).toBe(201);
  });
});
