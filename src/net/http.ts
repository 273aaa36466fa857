import { rootCertificates } from "node:tls";
import { type Dispatcher, EnvHttpProxyAgent } from "undici";
import { Stopped } from "../base/failure.ts";
import { MINUTE, SECOND } from "../time/clock.ts";
import { NetworkFailure } from "./network-failure.ts";
import { followingRedirects } from "./redirect.ts";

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

const TIMEOUT = 30 * SECOND;
const DEADLINE = 10 * MINUTE;
export const MAX_ANSWER_BYTES = 128 * 2 ** 20;
const PREVIEW_BYTES = 64 * 2 ** 10;
// Some servers keep half of a cut upload, so one under way may finish, within Docker's ten seconds.
const UPLOAD_GRACE = 5 * SECOND;

export function createHttp(network: NetworkSettings, stop: AbortSignal): Http {
  const tls = network.extraCa ? { ca: [...rootCertificates, network.extraCa] } : {};
  const agent = new EnvHttpProxyAgent({
    httpProxy: network.httpProxy ?? "",
    httpsProxy: network.httpsProxy ?? "",
    noProxy: network.noProxy ?? "",
    // Many proxies allow CONNECT only to port 443.
    proxyTunnel: false,
    connect: tls,
    requestTls: tls,
    proxyTls: tls,
  });
  const underWay = new Map<AbortController, HttpRequest>();
  stop.addEventListener("abort", () => {
    for (const [controller, { method }] of underWay) {
      setTimeout(() => controller.abort(), method === "PUT" ? UPLOAD_GRACE : 0).unref();
    }
  });

  async function send(request: HttpRequest): Promise<Answer> {
    if (stop.aborted) throw new Stopped();
    const { url, method, body, timeout = TIMEOUT, maxBytes = MAX_ANSWER_BYTES } = request;
    const controller = new AbortController();
    const deadline = setTimeout(() => controller.abort(), DEADLINE);
    underWay.set(controller, request);
    try {
      const response = await agent.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { "user-agent": "omi-webdav-sync", ...request.headers },
        body,
        signal: controller.signal,
        headersTimeout: timeout,
        bodyTimeout: timeout,
      });
      return { status: response.statusCode, headers: response.headers, ...(await drain(response, maxBytes)) };
    } catch (error) {
      throw stop.aborted ? new Stopped() : new NetworkFailure(error, url, request.setting);
    } finally {
      clearTimeout(deadline);
      underWay.delete(controller);
    }
  }

  return followingRedirects(send);
}

export function header(answer: Answer, name: string): string | undefined {
  const value = answer.headers[name];
  return Array.isArray(value) ? value.join(", ") : value;
}

/** In UTF-8, as servers expect. The webdav library's own is Latin-1. */
export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

async function drain(
  response: Dispatcher.ResponseData,
  maxBytes: number,
): Promise<Pick<Answer, "body" | "whole">> {
  const preview = Math.min(maxBytes, PREVIEW_BYTES);
  const limit = Number(response.headers["content-length"]) > maxBytes ? preview : maxBytes;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response.body) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > limit) return { body: Buffer.concat(chunks, preview), whole: false };
  }
  return { body: Buffer.concat(chunks, size), whole: true };
}
