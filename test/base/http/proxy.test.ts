import { expect, test } from "vitest";
import { proxyFor } from "../../../src/base/http/proxy.ts";
import { freePort } from "../../../testbed/servers/program.ts";
import {
  failureOf,
  hello,
  issueCertificate,
  send,
  startForwardProxy,
  startPort,
  startSite,
} from "./sites.ts";

const headers = { authorization: "Bearer secret" };
const { ca, ...tls } = issueCertificate();
const proxyAnswering = (status: number) =>
  startPort((socket) => socket.write(`HTTP/1.1 ${status} No\r\nContent-Length: 0\r\n\r\n`));

test("HTTPS_PROXY carries a tunnel, and never sees the credentials", async () => {
  const [site, proxy] = [await startSite(hello, tls), await startForwardProxy()];
  const answer = await send(site.url, { headers }, { httpsProxy: proxy.url.href, extraCa: ca });
  expect(answer.body.toString()).toBe("hello");
  expect(proxy.requests.map(({ method, url }) => `${method} ${url}`)).toEqual([`CONNECT ${site.url.host}`]);
  expect(proxy.requests[0]?.headers.authorization).toBeUndefined();
});

test("HTTP_PROXY gets plain requests without a tunnel, and its own password", async () => {
  const [site, proxy] = [await startSite(hello), await startForwardProxy()];
  const answer = await send(site.url, {}, { httpProxy: `http://pat:word@${proxy.url.host}` });
  expect(answer.body.toString()).toBe("from the proxy");
  expect(proxy.requests[0]?.url).toBe(site.url.href);
  expect(proxy.requests[0]?.headers["proxy-authorization"]).toBe(`Basic ${btoa("pat:word")}`);
});

test("a host in NO_PROXY is reached directly", async () => {
  const [site, proxy] = [await startSite(hello, tls), await startForwardProxy()];
  const network = { httpsProxy: proxy.url.href, noProxy: "other.example, 127.0.0.0/8", extraCa: ca };
  expect((await send(site.url, {}, network)).body.toString()).toBe("hello");
  expect(proxy.requests).toEqual([]);
});

test("a proxy may itself speak HTTPS, and its password stops there", async () => {
  const [site, proxy] = [await startSite(hello, tls), await startForwardProxy(tls)];
  const answer = await send(site.url, {}, { httpsProxy: `https://pat:word@${proxy.url.host}`, extraCa: ca });
  expect(answer.body.toString()).toBe("hello");
  expect(proxy.requests[0]?.headers["proxy-authorization"]).toBe(`Basic ${btoa("pat:word")}`);
  expect(site.requests[0]?.headers).not.toHaveProperty("proxy-authorization");
});

test("the server's certificate is checked through a tunnel too", async () => {
  const [site, proxy] = [await startSite(hello, tls), await startForwardProxy()];
  expect((await failureOf(site.url, {}, { httpProxy: proxy.url.href })).message).toContain(
    `${site.url.host} sent a certificate`,
  );
});

test.each([
  ["pat:50%off", "pat:50%off"],
  ["pat:100%", "pat:100%"],
  ["pat:%ab%@é", "pat:%ab%@é"],
  ["CORP%5Cpat:a%40b%25", "CORP\\pat:a@b%"],
  ["token", "token:"],
])("the login %s is sent as %s", (written, sent) => {
  const proxy = proxyFor(new URL("http://dav.example"), { httpProxy: `http://${written}@proxy.example` });
  expect(proxy?.headers).toEqual({ "proxy-authorization": `Basic ${Buffer.from(sent).toString("base64")}` });
});

test.each([
  ["http", "", 407, /wants a user name and password \(407\).*HTTP_PROXY/, false],
  ["http", "pat:secret@", 407, /refused its user name or password \(407\).*HTTP_PROXY/, false],
  ["https", "pat:secret@", 407, /refused its user name or password \(407\).*HTTPS_PROXY/, false],
  ["https", "", 403, /refused to open a tunnel \(403\).*NO_PROXY/, false],
  ["https", "", 503, /could not reach the server \(503\)/, true],
])("for %s with the login '%s', a proxy's %i is named", async (scheme, login, status, remedy, transient) => {
  const { host } = await proxyAnswering(status);
  const address = `http://${login}${host}`;
  const failure = await failureOf(
    new URL(`${scheme}://127.0.0.1:${await freePort()}/`),
    {},
    { httpProxy: address, httpsProxy: address },
  );
  expect(failure).toMatchObject({ transient, message: expect.stringMatching(remedy) });
  expect(failure.message).toContain(`The proxy ${host}`);
  expect(failure.message).not.toContain("secret");
});

test("a 407 from a proxy that no setting names is explained", async () => {
  const { host } = await proxyAnswering(407);
  expect((await failureOf(new URL(`http://${host}/`))).message).toMatch(/A proxy on the way.*HTTPS_PROXY/);
});

test("a proxy that is down is blamed, and not the server", async () => {
  const [site, host] = [await startSite(hello), `127.0.0.1:${await freePort()}`];
  const { message } = await failureOf(site.url, {}, { httpProxy: `http://${host}` });
  expect(message).toMatch(new RegExp(`^${host} refused the connection.*HTTP_PROXY`));
});

test.each([
  ["192.168.0.0/16", "192.168.7.9:5006", "192.169.0.1"],
  ["10.1.2.3/8", "10.9.9.9", "10.example"],
  ["172.16.0.0/12", "172.31.255.255", "172.32.0.0"],
  ["fd00::/8", "[fd12::1]", "[fe80::1]"],
  ["[fd00::]/8", "[fd12::1]", "10.0.0.1"],
  ["0:0::1", "[::1]:8080", "[::2]"],
  ["[::1]:8080", "[::1]:8080", "[::1]"],
  ["192.168.*", "192.168.7.9", "192.16.8.1"],
  ["10.0.0.1", "10.0.0.1", "10.0.0.11"],
  ["10.0.0.0/99,/,:,nas", "nas", "10.0.0.0"],
  ["NAS.example", "dav.nas.example", "mynas.example"],
  [".nas.example", "nas.example.", "example"],
  ["*.nas.example.", "dav.nas.example", "nas.example.org"],
  ["nas.example:443", "nas.example", "nas.example:8443"],
  ["one.example; two.example ,", "two.example", "three.example"],
  ["one.example,*:8443", "any.example:8443", "any.example"],
])("NO_PROXY=%s exempts %s, and not %s", (noProxy, exempt, other) => {
  const isProxied = (host: string) =>
    Boolean(proxyFor(new URL(`https://${host}/`), { httpProxy: "http://proxy.example", noProxy }));
  expect([isProxied(exempt), isProxied(other)]).toEqual([false, true]);
});
