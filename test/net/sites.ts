import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, type IncomingMessage, type RequestListener } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { onTestFinished } from "vitest";
import { createHttp, type HttpRequest, type NetworkSettings } from "../../src/net/http.ts";
import { listen } from "../../testbed/servers/loopback.ts";

export function send(url: URL, request: Partial<HttpRequest> = {}, network: NetworkSettings = {}) {
  return createHttp(
    network,
    new AbortController().signal,
  )({ method: "GET", url, setting: "WEBDAV_URL", ...request });
}

/** A loopback server that lasts as long as the test. */
export async function startSite(answer: RequestListener, tls?: { key: string; cert: string }) {
  const requests: IncomingMessage[] = [];
  const server = tls ? createSecureServer(tls, answer) : createServer(answer);
  server.prependListener("request", (request) => requests.push(request));
  const { port, close } = await listen(server);
  onTestFinished(close);
  return { server, requests, url: new URL(`${tls ? "https" : "http"}://127.0.0.1:${port}/`) };
}

/** A forward proxy that answers plain requests itself, and tunnels to loopback only. */
export async function startForwardProxy() {
  const site = await startSite((_, response) => response.end("from the proxy"));
  site.server.on("connect", (request, client) => {
    site.requests.push(request);
    const target = connect(Number(request.url?.split(":")[1]), "127.0.0.1");
    client.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(client, target, client, () => target.destroy());
  });
  return site;
}

/** A new authority, and a certificate that it has issued for 127.0.0.1. */
export function issueCertificate() {
  const cwd = mkdtempSync(join(tmpdir(), "omi-ca-"));
  const issue = (name: string, options: string) => {
    const command = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${options}`;
    execFileSync("openssl", command.split(" "), { cwd, stdio: "pipe" });
  };
  const read = (name: string) => readFileSync(join(cwd, name), "utf8");
  try {
    issue("ca", "-addext keyUsage=keyCertSign");
    issue("site", "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1");
    return { ca: read("ca.pem"), key: read("site.key"), cert: read("site.pem") };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
