import dns, { type LookupAddress, type LookupOptions } from "node:dns";
import { once } from "node:events";
import { connect, isIP, type Socket } from "node:net";
import { addAbortSignal } from "node:stream";
import tls from "node:tls";
import { callbackify, promisify } from "node:util";
import { lazily } from "../lazy.ts";
import { SECOND } from "../time.ts";
import { fault, NetworkFailure } from "./network-failure.ts";
import { bareHost, type NetworkSettings, type ProxyServer, portOf, proxyFor } from "./proxy.ts";
import { Client } from "./undici.ts";

export type Abortable<T> = (signal: AbortSignal) => Promise<T>;

/** Node gives up an address when it tries the next. After its own 250 ms, a slow host would never be reached. */
const EACH_ADDRESS = { autoSelectFamily: true, autoSelectFamilyAttemptTimeout: 2.5 * SECOND };

const lookUps = new Map<string, Promise<LookupAddress[]>>();

/** Opens sockets to the server of `url`, through a proxy and TLS where wanted. The signal ends any stage of that. */
export function createConnector(url: URL, network: NetworkSettings): Abortable<Socket> {
  const proxy = proxyFor(url, network);
  /** The last TLS session with the server, and with the proxy, saves the next connection a full handshake. */
  const sessions = new Map<URL, Buffer>();
  const tlsOptions = lazily(() => {
    const ca = network.extraCa ? [...tls.rootCertificates, network.extraCa] : undefined;
    return { secureContext: tls.createSecureContext({ ca }), ALPNProtocols: ["http/1.1"] };
  });

  async function secured(socket: Socket, peer: URL, signal: AbortSignal): Promise<Socket> {
    if (peer.protocol !== "https:") return socket;
    const host = bareHost(peer);
    const servername = isIP(host) ? undefined : host.replace(/\.$/, "");
    const secure = tls.connect({ ...tlsOptions(), socket, host, servername, session: sessions.get(peer) });
    secure.on("session", (session) => sessions.set(peer, session));
    // Node leaves a socket open after a TLS alert, and undici would then report only that it closed.
    secure.on("error", (error) => secure.destroy(error));
    await once(addAbortSignal(signal, secure), "secureConnect");
    return secure;
  }

  async function throughProxy(proxy: ProxyServer, signal: AbortSignal): Promise<Socket> {
    try {
      const socket = await secured(await connectTo(proxy.url, signal), proxy.url, signal);
      // Many proxies allow CONNECT only to port 443, so plain HTTP goes without a tunnel.
      if (url.protocol !== "https:") return socket;
      const host = `${url.hostname}:${portOf(url)}`;
      const client = new Client(proxy.url.origin, {
        connect: (_, done) => queueMicrotask(() => done(null, socket)),
      });
      const tunnel = client.connect({ path: host, headers: { host, ...proxy.headers }, signal });
      const { statusCode } = await tunnel.finally(() => client.destroy());
      if (statusCode >= 200 && statusCode < 300) return socket;
      socket.destroy();
      throw fault(`PROXY_${statusCode}`);
    } catch (error) {
      throw new NetworkFailure(signal.reason ?? error, proxy.url, proxy.setting);
    }
  }

  return async (signal) => {
    try {
      return await secured(await (proxy ? throughProxy(proxy, signal) : connectTo(url, signal)), url, signal);
    } catch (error) {
      sessions.clear();
      throw error instanceof NetworkFailure ? error : (signal.reason ?? error);
    }
  };
}

async function connectTo(url: URL, signal: AbortSignal): Promise<Socket> {
  const socket = connect({ host: bareHost(url), port: portOf(url), noDelay: true, lookup, ...EACH_ADDRESS });
  await once(addAbortSignal(signal, socket), "connect");
  return socket;
}

/** A DNS query cannot be cancelled, and the process cannot exit before its last. So a host has one at a time. */
const lookup = callbackify((host: string, options: LookupOptions) => {
  const ask = () => promisify(dns.lookup)(host, { ...options, all: true });
  const query = lookUps.get(host) ?? ask().finally(() => lookUps.delete(host));
  lookUps.set(host, query);
  return query;
});
