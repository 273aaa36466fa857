import { expect, test } from "vitest";
import { createHttp } from "../../../src/base/http/http.ts";
import { failureOf, hello, issueCertificate, send, startSite } from "./sites.ts";

const { ca, ...tls } = issueCertificate();

test("a private authority is trusted only when it is given", async () => {
  const { url } = await startSite(hello, tls);
  await expect(send(url)).rejects.toMatchObject({
    transient: false,
    message: expect.stringContaining("NODE_EXTRA_CA_CERTS"),
  });
  expect((await send(url, {}, { extraCa: ca })).body.toString()).toBe("hello");
});

test("HTTPS to a plain port points at the scheme", async () => {
  const { url } = await startSite(hello);
  await expect(send(new URL(`https://${url.host}/`))).rejects.toThrow("did not answer in HTTPS");
});

test("a missing intermediate certificate is named, and not called self-signed", async () => {
  const [leaf] = tls.cert.split(/(?=-----BEGIN)/);
  const { url } = await startSite(hello, { ...tls, cert: leaf });
  const { message, transient } = await failureOf(url, {}, { extraCa: ca });
  expect(message).toMatch(/without the intermediate certificate.*fullchain\.pem/);
  expect(message).not.toContain("self-signed");
  expect(transient).toBe(false);
});

test("a private authority that is sent along is called that", async () => {
  const { url } = await startSite(hello, { ...tls, cert: tls.cert + ca });
  expect((await failureOf(url)).message).toMatch(/from a private authority.*NODE_EXTRA_CA_CERTS/);
});

test("a certificate for other names is refused each time, with those names", async () => {
  const { ca, ...tls } = issueCertificate("DNS:cloud.example,DNS:*.nas.example");
  const { url, requests } = await startSite(hello, tls);
  const http = createHttp({ extraCa: ca }, new AbortController().signal);
  for (const _ of ["first", "again"]) {
    await expect(http({ method: "GET", url, setting: "WEBDAV_URL" })).rejects.toThrow(
      /for cloud\.example, \*\.nas\.example, which does not match 127\.0\.0\.1.*WEBDAV_URL/,
    );
  }
  expect(requests).toEqual([]);
});

test("a server with one certificate for each name is told the name", async () => {
  const { ca, ...named } = issueCertificate("DNS:localhost");
  const { url, server } = await startSite(hello, tls);
  server.addContext("localhost", named);
  expect((await send(new URL(`https://localhost:${url.port}/`), {}, { extraCa: ca })).status).toBe(200);
});

test("a server that closes each connection is spared a full handshake", async () => {
  const { url } = await startSite(
    (request, response) =>
      response.setHeader("connection", "close").end(`${request.socket.isSessionReused()}`),
    tls,
  );
  const http = createHttp({ extraCa: ca }, new AbortController().signal);
  const resumed = async () => String((await http({ method: "GET", url, setting: "WEBDAV_URL" })).body);
  expect([await resumed(), await resumed()]).toEqual(["false", "true"]);
});

test.each([
  ["a client certificate", { requestCert: true, rejectUnauthorized: true }, "asks for a client certificate"],
  [
    "an old TLS",
    { minVersion: "TLSv1", maxVersion: "TLSv1.1", ciphers: "DEFAULT@SECLEVEL=0" },
    "TLS 1.2 or later",
  ],
])("a server that wants %s is explained", async (_, options, remedy) => {
  const { url } = await startSite(hello, { ...tls, ...options });
  expect(await failureOf(url, {}, { extraCa: ca })).toMatchObject({
    transient: false,
    message: expect.stringContaining(remedy),
  });
});
