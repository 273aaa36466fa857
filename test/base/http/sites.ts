import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, type IncomingMessage, type RequestListener } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { type AddressInfo, connect, createServer as createTcpServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream";
import type { TlsOptions } from "node:tls";
import { onTestFinished } from "vitest";
import { createHttp } from "../../../src/base/http/http.ts";
import type { NetworkFailure } from "../../../src/base/http/network-failure.ts";
import type { NetworkSettings } from "../../../src/base/http/proxy.ts";
import type { HttpRequest } from "../../../src/base/http/request.ts";
import { listen } from "../../../testbed/servers/loopback.ts";

export function send(url: URL, request: Partial<HttpRequest> = {}, network: NetworkSettings = {}) {
  return createHttp(
    network,
    new AbortController().signal,
  )({ method: "GET", url, setting: "WEBDAV_URL", ...request });
}

export const hello: RequestListener = (_, response) => response.end("hello");

/** The failure of a request that must fail. */
export function failureOf(...request: Parameters<typeof send>): Promise<NetworkFailure> {
  return send(...request).then(
    ({ status }) => Promise.reject(new Error(`It was answered with ${status}.`)),
    (error) => error,
  );
}

/** A loopback server that lasts as long as the test. */
export async function startSite(answer: RequestListener, tls?: TlsOptions) {
  const requests: IncomingMessage[] = [];
  const server = tls ? createSecureServer(tls, answer) : createServer(answer);
  server.prependListener("request", (request) => requests.push(request));
  const { port, close } = await listen(server);
  onTestFinished(close);
  return { server, requests, url: new URL(`${tls ? "https" : "http"}://127.0.0.1:${port}/`) };
}

/** A forward proxy that answers plain requests itself, and tunnels to loopback only. */
export async function startForwardProxy(tls?: TlsOptions) {
  const site = await startSite((_, response) => response.end("from the proxy"), tls);
  site.server.on("connect", (request, client) => {
    site.requests.push(request);
    const target = connect(Number(request.url?.split(":")[1]), "127.0.0.1");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(client, target, client, () => target.destroy());
  });
  return site;
}

/** A loopback port that meets the first bytes of each connection with `greet`, and by default with silence. */
export async function startPort(greet: (socket: Socket) => void = () => {}) {
  const sockets: Socket[] = [];
  const server = createTcpServer((socket) => {
    sockets.push(socket.on("error", () => {}).once("data", () => greet(socket)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  return { sockets, host: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** A certificate for 127.0.0.1 or other names, from a new authority by way of an intermediate one. */
export function issueCertificate(names = "IP:127.0.0.1") {
  const cwd = mkdtempSync(join(tmpdir(), "omi-ca-"));
  const issue = (name: string, options: string) => {
    const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${options}`;
    execFileSync("openssl", command.split(" "), { cwd, stdio: "pipe" });
  };
  const read = (name: string) => readFileSync(join(cwd, name), "utf8");
  try {
    issue("ca", "-addext keyUsage=keyCertSign");
    issue("intermediate", "-CA ca.pem -CAkey ca.key -addext keyUsage=keyCertSign");
    issue("site", `-CA intermediate.pem -CAkey intermediate.key -addext subjectAltName=${names}`);
    return { ca: read("ca.pem"), key: read("site.key"), cert: read("site.pem") + read("intermediate.pem") };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
