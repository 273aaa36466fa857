import { Stopped } from "../base/failure.ts";
import { type Exchange, startExchange } from "./exchange.ts";
import { fault, NetworkFailure } from "./network-failure.ts";
import { proxyFor } from "./proxy.ts";
import { followingRedirects } from "./redirect.ts";
import { Sockets } from "./sockets.ts";

export { basicAuthorization } from "./basic.ts";
export { MAX_ANSWER_BYTES } from "./exchange.ts";

export interface Sink {
  take(piece: Buffer): void;
}

export interface HttpRequest {
  method: string;
  url: URL;
  /** The setting that holds the address, for error messages. */
  setting: string;
  headers?: Record<string, string>;
  body?: Uint8Array | string;
  /** How long the server may stay silent. */
  timeout?: number;
  /** A longer answer is abandoned, and `Answer.whole` is false. */
  maxBytes?: number;
  /** Asked at each answer for what is to take its body piece by piece. `Answer.body` then has only the start. */
  sink?: (status: number) => Sink | undefined;
  /** A redirect within the host that this declines is returned as the answer. */
  follows?: (to: URL) => boolean;
  /** Lets a GET follow a redirect to another host, without credentials or cookies, and never down to HTTP. */
  followsElsewhere?: boolean;
}

export interface Answer {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Only the first bytes when the answer is not whole. */
  body: Buffer;
  whole: boolean;
  /** The host that answered, if a redirect led away from the server. Its status and tags are not the server's. */
  elsewhere?: string;
}

/** Sends one request and returns any status. Throws `NetworkFailure`, a refused redirect, or `Stopped`. */
export type Http = (request: HttpRequest) => Promise<Answer>;

export interface NetworkSettings {
  httpProxy?: string;
  httpsProxy?: string;
  noProxy?: string;
  /** PEM certificates to trust beside Node's own. */
  extraCa?: string;
}

export function createHttp(network: NetworkSettings, stop: AbortSignal): Http {
  const sockets = new Sockets(network.extraCa);
  const underWay = new Set<Exchange>();
  stop.addEventListener("abort", () => {
    for (const exchange of underWay) exchange.stop();
  });

  async function send(request: HttpRequest): Promise<Answer> {
    const proxy = proxyFor(request.url, network);
    const exchange = startExchange(request, proxy, sockets);
    underWay.add(exchange);
    const answer = await exchange.answer.finally(() => underWay.delete(exchange));
    if (answer.status !== 407) return answer;
    throw proxy ? new NetworkFailure(fault("PROXY_407"), proxy.url, proxy.setting) : fault("UNKNOWN_PROXY");
  }

  return followingRedirects(async (request) => {
    // An upload that is lost on a closed connection cannot be repeated.
    await sockets.poolFor(request.url).dropClosed();
    if (stop.aborted) throw new Stopped();
    return send(request).catch((error) => {
      if (stop.aborted) throw new Stopped();
      throw error instanceof NetworkFailure ? error : new NetworkFailure(error, request.url, request.setting);
    });
  });
}

export function header(answer: Answer, name: string): string | undefined {
  const value = answer.headers[name];
  return Array.isArray(value) ? value.join(", ") : value;
}
