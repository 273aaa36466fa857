import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { codeOf, Failure } from "../../base/failure.ts";
import { SECOND } from "../../base/time.ts";
import { MAX_BODY_BYTES, type RequestContext, replyTo } from "./routes.ts";
import { STYLE } from "./style.ts";

type Address = { host: string; port: number };

const REQUEST_TIMEOUT = 30 * SECOND;
/** Leaves file descriptors for the sync. */
const MAX_CONNECTIONS = 256;

const HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    `style-src 'sha256-${createHash("sha256").update(STYLE).digest("base64")}'`,
    "img-src data:",
    "base-uri 'none'",
    "form-action 'self'",
    "frame-ancestors 'none'",
  ].join("; "),
  // The address holds the token, and the page holds private titles.
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
};

/** `close` ends the open connections too. */
export async function listen(address: Address, context: RequestContext, timeout = REQUEST_TIMEOUT) {
  const limits = {
    requestTimeout: timeout,
    headersTimeout: Math.ceil(timeout / 3),
    connectionsCheckingInterval: Math.ceil(timeout / 30),
  };
  const server = createServer(limits, (request, response) => {
    serve(request, response, context).catch(() => response.destroy());
  });
  server.maxConnections = MAX_CONNECTIONS;
  // The limits above do not cover a client that stops reading.
  server.setTimeout(timeout);

  await once(server.listen(address), "listening").catch((error) => {
    throw new Failure("settings", explain(codeOf(error), address));
  });
  // A connection that could not be accepted is no reason to end the sync.
  server.on("error", () => undefined);
  return { port: (server.address() as AddressInfo).port, close: () => server.close().closeAllConnections() };
}

async function serve(request: IncomingMessage, response: ServerResponse, context: RequestContext) {
  const { status, headers, body = "" } = await replyTo(request, context);
  response.writeHead(status, { ...HEADERS, ...headers, "content-length": Buffer.byteLength(body) });
  response.flushHeaders();
  response.write(body);
  // The body is read and dropped first: `end` may close the connection, which a client that is
  // still sending would report as a failure.
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size > MAX_BODY_BYTES) throw new RangeError("The request is too large.");
  }
  response.end();
}

function explain(code: string | undefined, { host, port }: Address): string {
  if (code === "EADDRINUSE")
    return `HTTP_PORT ${port} is already in use on ${host}. Stop the program that has it, perhaps another omi-sync, or choose another port.`;
  if (code === "EACCES") return `This user may not listen on HTTP_PORT ${port}. Choose a port from 1024 up.`;
  return `Cannot listen on HTTP_HOST ${host} (${code}). Use an address of this machine, such as 127.0.0.1, or 0.0.0.0 for all of them.`;
}
