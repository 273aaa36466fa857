import { once } from "node:events";
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  request,
  type ServerResponse,
} from "node:http";
import { connect } from "node:net";
import { setTimeout } from "node:timers/promises";
import { agent, bodyOf, listen } from "./servers/loopback.ts";

export interface ProxiedRequest {
  method: string;
  /** Decoded, and without the query. */
  path: string;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface LoggedRequest extends Omit<ProxiedRequest, "body"> {
  /** What the client was told: undefined while, or if, it has no answer. */
  status: number | undefined;
}

export interface ProxiedAnswer {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

export interface Reply {
  status: number;
  headers?: IncomingHttpHeaders;
  body?: string | Buffer;
}

export type Fault =
  /** Answers in the server's place. */
  | Reply
  /** Closes the connection before forwarding. */
  | "drop"
  /** Neither forwards nor answers. */
  | "hang"
  /** Forwards half of the body, lets the server settle, and breaks both connections. */
  | "cut"
  /** Forwards the whole request, then closes without answering. */
  | "lose-answer"
  /** Closes half way through the answer's body. */
  | "cut-answer"
  /** Returns another answer, or nothing after changing the server's in place. */
  | { rewrite(answer: ProxiedAnswer): Reply | undefined | Promise<Reply | undefined> };

export interface Proxy {
  /** The target's address, at the proxy's port. */
  url: string;
  requests: LoggedRequest[];
  /** Sees each request first. It may change `request.headers` on their way to the server. */
  intercept: ((request: ProxiedRequest) => Fault | undefined | Promise<Fault | undefined>) | undefined;
  /** Resolves when every request so far has been dealt with, even one whose client has died. */
  idle(): Promise<void>;
  stop(): Promise<void>;
}

/** No server says when it has dealt with half a request. */
const SETTLING_TIME = 100;

/** The client's Host header is passed on, so that Destination, hrefs and redirects all name the proxy. */
export async function startProxy(targetUrl: string): Promise<Proxy> {
  const target = new URL(targetUrl);

  async function serve(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const { method = "GET", url = "/", headers } = incoming;
    const path = decodeURIComponent(url.replace(/\?.*/, ""));
    const body = await bodyOf(incoming);
    const logged: LoggedRequest = { method, path, headers: { ...headers }, status: undefined };
    proxy.requests.push(logged);

    const fault = await proxy.intercept?.({ method, path, headers, body });
    if (fault === "hang") return;
    if (fault === "cut") await forwardHalf(target, incoming, body);
    if (fault === "lose-answer") await forward(target, incoming, body);
    if (fault === "cut" || fault === "lose-answer" || fault === "drop") {
      outgoing.destroy();
      return;
    }

    const reply = await replyTo(fault === "cut-answer" ? undefined : fault, () =>
      forward(target, incoming, body),
    );
    const content = Buffer.from(reply.body ?? "");
    const {
      connection,
      "keep-alive": keepAlive,
      "transfer-encoding": chunked,
      ...kept
    } = reply.headers ?? {};
    logged.status = reply.status;
    outgoing.writeHead(
      reply.status,
      method === "HEAD" ? kept : { ...kept, "content-length": content.length },
    );
    if (fault === "cut-answer") outgoing.write(firstHalf(content), () => outgoing.destroy());
    else outgoing.end(content);
  }

  const served: Promise<void>[] = [];
  const server = createServer((incoming, outgoing) => {
    const serving = serve(incoming, outgoing).catch((error) => {
      outgoing.destroy();
      // A broken connection has a code, and is passed on. Anything else is a fault of the test.
      if (!error.code) throw error;
    });
    served.push(serving);
  });
  const { port, close } = await listen(server);
  const proxy: Proxy = {
    url: `http://127.0.0.1:${port}${target.pathname}`,
    requests: [],
    intercept: undefined,
    idle: async () => void (await Promise.all(served)),
    stop: close,
  };
  return proxy;
}

async function replyTo(
  fault: Exclude<Fault, string> | undefined,
  ask: () => Promise<ProxiedAnswer>,
): Promise<Reply> {
  if (fault && "status" in fault) return fault;
  const answer = await ask();
  return (await fault?.rewrite(answer)) ?? answer;
}

function forward(
  target: URL,
  { method, url, headers }: IncomingMessage,
  content: Buffer,
): Promise<ProxiedAnswer> {
  const options = { method, path: url, headers: { ...headers, connection: "keep-alive" }, agent };
  return new Promise((resolve, reject) => {
    request(target.origin, options, (response) => {
      const { statusCode: status = 0, headers } = response;
      bodyOf(response).then((body) => resolve({ status, headers, body }), reject);
    })
      .on("error", reject)
      .end(content);
  });
}

async function forwardHalf(
  target: URL,
  { method, url, headers }: IncomingMessage,
  body: Buffer,
): Promise<void> {
  const socket = connect(Number(target.port), target.hostname).resume();
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  socket.write(`${method} ${url} HTTP/1.1\r\n${lines.join("")}\r\n`);
  socket.write(firstHalf(body));
  await Promise.all([once(socket, "close"), setTimeout(SETTLING_TIME).then(() => socket.end())]);
  await setTimeout(SETTLING_TIME);
}

function firstHalf(bytes: Buffer): Buffer {
  return bytes.subarray(0, Math.floor(bytes.length / 2));
}
