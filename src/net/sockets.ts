import { once } from "node:events";
import type { ClientRequest, ClientRequestArgs } from "node:http";
import { isIP, type Socket } from "node:net";
import { addAbortSignal, type Duplex } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { SecureContext } from "node:tls";
import { codeOf } from "../base/failure.ts";
import { SECOND } from "../time/clock.ts";
import { bareHost, connectTo, portOf } from "./connect.ts";
import { fault, NetworkFailure } from "./network-failure.ts";
import type { ProxyServer } from "./proxy.ts";

// An `import` would run the module's getters, and on Node 24 those load a whole second HTTP client.
const { Agent, request: startRequest } = process.getBuiltinModule("node:http");

// Apache closes an idle connection after five seconds, and a request that crosses with that is lost.
const KEEP_IDLE = 4 * SECOND;
const CONNECT_TIMEOUT = 10 * SECOND;
const REPEATABLE = ["GET", "PROPFIND"];
const CLOSED = /ECONNRESET|EPIPE/;

type Done = (error: Error | null, socket?: Duplex) => void;

export interface Started {
  outgoing: ClientRequest;
  /** Gives up a connection that is still being made. */
  cancel(): void;
}

/** Keeps connections for the next request. When it has none, the request's own `createConnection` makes one. */
class Pool extends Agent {
  override createConnection(options: ClientRequestArgs, done: Done): undefined {
    options.createConnection?.(options, done);
  }

  /** Node finds out that a server has closed a kept connection only by polling, which lies between two turns. */
  async dropClosed(): Promise<void> {
    await nextTurn();
    await nextTurn();
    for (const socket of Object.values(this.freeSockets).flat()) if (socket?.readableEnded) socket.destroy();
  }
}

/** Opens and keeps connections, through a proxy and TLS where they are wanted. Any stage of that can be cut short. */
export class Sockets {
  readonly #plain = new Pool({ keepAlive: true, timeout: KEEP_IDLE });
  readonly #secure = new Pool({ keepAlive: true, timeout: KEEP_IDLE });
  readonly #extraCa: string | undefined;
  #trust: SecureContext | undefined;
  /** The last TLS session with each host, which spares the next connection a full handshake. */
  readonly #sessions = new Map<string, Buffer>();
  /** Whether each server has answered twice on one connection. Some close each one, and do not say so. */
  readonly #keepsAlive = new Map<string, boolean>();

  constructor(extraCa: string | undefined) {
    this.#extraCa = extraCa;
  }

  poolFor(url: URL): Pool {
    return url.protocol === "https:" ? this.#secure : this.#plain;
  }

  start(url: URL, proxy: ProxyServer | undefined, timeout: number, options: ClientRequestArgs): Started {
    let attempt: AbortController | undefined;
    const createConnection = (_: ClientRequestArgs, done: Done): undefined => {
      attempt = new AbortController();
      const { signal } = attempt;
      const limit = setTimeout(
        () => attempt?.abort(fault("CONNECT_TIMEOUT")),
        Math.min(timeout, CONNECT_TIMEOUT),
      );
      this.#open(url, proxy, signal)
        .finally(() => clearTimeout(limit))
        .then(
          (socket) => done(null, socket),
          (error) => done(error instanceof NetworkFailure ? error : (signal.reason ?? error)),
        );
    };
    // Only a request that can be repeated finds out whether the server keeps connections.
    const reuses = this.#keepsAlive.get(url.origin) ?? REPEATABLE.includes(options.method ?? "");
    const [pool, target] = [this.poolFor(url), { host: bareHost(url), port: portOf(url) }];
    if (!reuses) for (const socket of pool.freeSockets[pool.getName(target)] ?? []) socket.destroy();

    const outgoing = startRequest({
      ...options,
      ...target,
      agent: pool,
      createConnection: createConnection as ClientRequestArgs["createConnection"],
    });
    outgoing.on("response", () => outgoing.reusedSocket && this.#keepsAlive.set(url.origin, true));
    outgoing.on("error", (error) => {
      if (outgoing.reusedSocket && !this.#keepsAlive.has(url.origin) && CLOSED.test(codeOf(error) ?? ""))
        this.#keepsAlive.set(url.origin, false);
    });
    return { outgoing, cancel: () => attempt?.abort() };
  }

  async #open(url: URL, proxy: ProxyServer | undefined, signal: AbortSignal): Promise<Socket> {
    const socket = proxy ? await this.#openProxy(proxy, url, signal) : await connectTo(url, signal);
    return url.protocol === "https:" ? this.#encrypt(socket, url, signal) : socket;
  }

  async #openProxy(proxy: ProxyServer, target: URL, signal: AbortSignal): Promise<Socket> {
    try {
      const socket = await this.#open(proxy.url, undefined, signal);
      // Many proxies allow CONNECT only to port 443, so plain HTTP goes without a tunnel.
      if (target.protocol === "https:") await tunnel(socket, proxy, target, signal);
      return socket;
    } catch (error) {
      throw new NetworkFailure(signal.reason ?? error, proxy.url, proxy.setting);
    }
  }

  async #encrypt(socket: Socket, url: URL, signal: AbortSignal): Promise<Socket> {
    const tls = process.getBuiltinModule("node:tls");
    this.#trust ??= tls.createSecureContext(
      this.#extraCa ? { ca: [...tls.rootCertificates, this.#extraCa] } : {},
    );
    const host = bareHost(url);
    const secure = tls.connect({
      socket,
      host,
      servername: isIP(host) ? undefined : host.replace(/\.$/, ""),
      secureContext: this.#trust,
      session: this.#sessions.get(url.host),
      ALPNProtocols: ["http/1.1"],
    });
    secure.on("session", (session) => this.#sessions.set(url.host, session));
    secure.on("error", () => this.#sessions.delete(url.host));
    await once(addAbortSignal(signal, secure), "secureConnect");
    return secure;
  }
}

async function tunnel(socket: Socket, proxy: ProxyServer, target: URL, signal: AbortSignal): Promise<void> {
  const host = `${target.hostname}:${portOf(target)}`;
  const headers = { host, connection: "keep-alive", ...proxy.headers };
  const request = startRequest({
    method: "CONNECT",
    path: host,
    headers,
    signal,
    createConnection: () => socket,
  });
  const [{ statusCode }] = await once(request.end(), "connect");
  if (statusCode >= 200 && statusCode < 300) return;
  socket.destroy();
  throw fault(`PROXY_${statusCode}`);
}
