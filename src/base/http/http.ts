import { setMaxListeners } from "node:events";
import { Readable } from "node:stream";
import { Stopped } from "../failure.ts";
import { MINUTE, SECOND } from "../time/clock.ts";
import { readAnswer } from "./body.ts";
import { createConnector } from "./connect.ts";
import { fault, NetworkFailure } from "./network-failure.ts";
import { type NetworkSettings, proxyFor } from "./proxy.ts";
import { followingRedirects } from "./redirect.ts";
import type { Answer, Http, HttpRequest } from "./request.ts";
import { ConnectionPool } from "./undici.ts";

export type { NetworkSettings } from "./proxy.ts";
export * from "./request.ts";

const TIMEOUT = 30 * SECOND;
const CONNECT_TIMEOUT = 10 * SECOND;
const DEADLINE = 10 * MINUTE;
/** Some servers keep half of a cut upload, so after a stop one may finish, within Docker's ten seconds. */
const UPLOAD_GRACE = 5 * SECOND;
const UPLOAD_PIECE_BYTES = 64 * 2 ** 10;

export function createHttp(network: NetworkSettings, stop: AbortSignal): Http {
  const pools = new Map<string, ConnectionPool>();
  // Each request under way listens for the stop.
  setMaxListeners(0, stop);

  function poolFor({ url, timeout = TIMEOUT }: HttpRequest): ConnectionPool {
    const limit = Math.min(timeout, CONNECT_TIMEOUT);
    const key = `${url.origin} ${limit}`;
    let pool = pools.get(key);
    if (!pool) {
      const connect = createConnector(url, network);
      pool = new ConnectionPool(url.origin, () => abortable(connect, stop, limit, "CONNECT_TIMEOUT"));
      pools.set(key, pool);
    }
    return pool;
  }

  async function send(request: HttpRequest, signal: AbortSignal): Promise<Answer> {
    const { url, method, timeout = TIMEOUT } = request;
    const body = typeof request.body === "string" ? Buffer.from(request.body) : request.body;
    const proxy = proxyFor(url, network);
    // HTTPS goes through a tunnel, of which the request knows nothing.
    const forwarder = url.protocol === "http:" ? proxy : undefined;
    const response = await poolFor(request).request({
      method,
      path: (forwarder ? url.origin : "") + url.pathname + url.search,
      headers: {
        "user-agent": "omi-webdav-sync",
        ...(body && { "content-length": String(body.length) }),
        ...forwarder?.headers,
        ...request.headers,
      },
      body: body && inPieces(body),
      headersTimeout: timeout,
      bodyTimeout: timeout,
      signal,
    });
    const answer = await readAnswer(response, request);
    if (answer.status !== 407) return answer;
    throw proxy ? new NetworkFailure(fault("PROXY_407"), proxy.url, proxy.setting) : fault("UNKNOWN_PROXY");
  }

  return followingRedirects(async (request) => {
    const grace = request.method === "PUT" ? UPLOAD_GRACE : 0;
    try {
      return await abortable((signal) => send(request, signal), stop, DEADLINE, "ANSWER_TIMEOUT", grace);
    } catch (error) {
      if (stop.aborted) throw new Stopped();
      throw error instanceof NetworkFailure ? error : new NetworkFailure(error, request.url, request.setting);
    }
  });
}

/** Gives `work` a signal that aborts with `code` after `limit`, or `grace` after a stop. */
async function abortable<T>(
  work: (signal: AbortSignal) => Promise<T>,
  stop: AbortSignal,
  limit: number,
  code: string,
  grace = 0,
): Promise<T> {
  stop.throwIfAborted();
  const controller = new AbortController();
  const abortIn = (delay: number) => setTimeout(() => controller.abort(fault(code)), delay);
  const timers = [abortIn(limit)];
  const onStop = () => timers.push(abortIn(grace));
  stop.addEventListener("abort", onStop);
  try {
    return await work(controller.signal);
  } finally {
    timers.forEach(clearTimeout);
    stop.removeEventListener("abort", onStop);
  }
}

/** Given pieces, undici counts a slow upload's progress against the time-out, and ends one that is refused early. */
function inPieces(body: Uint8Array): Uint8Array | Readable {
  const pieces = Array.from({ length: Math.ceil(body.length / UPLOAD_PIECE_BYTES) }, (_, index) =>
    body.subarray(index * UPLOAD_PIECE_BYTES, (index + 1) * UPLOAD_PIECE_BYTES),
  );
  return pieces.length > 1 ? Readable.from(pieces) : body;
}
