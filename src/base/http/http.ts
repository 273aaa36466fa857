import { setMaxListeners } from "node:events";
import { pipeline, Readable, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import type { Dispatcher } from "undici";
import { codeOf, Stopped } from "../failure.ts";
import { MINUTE, SECOND } from "../time.ts";
import { type Abortable, createConnector } from "./connect.ts";
import { CANNOT_UNPACK, fault, NetworkFailure } from "./network-failure.ts";
import { type NetworkSettings, proxyFor } from "./proxy.ts";
import { followingRedirects } from "./redirect.ts";
import { type Answer, type Http, type HttpRequest, header, listHeader, MAX_ANSWER_BYTES } from "./request.ts";
import { ConnectionPool } from "./undici.ts";

const TIMEOUT = 30 * SECOND;
const CONNECT_TIMEOUT = 10 * SECOND;
const DEADLINE = 10 * MINUTE;
/** Some servers keep half of a cut upload, so after a stop one may finish, within Docker's ten seconds. */
const UPLOAD_GRACE = 5 * SECOND;
const UPLOAD_PIECE_BYTES = 64 * 2 ** 10;
const PREVIEW_BYTES = 64 * 2 ** 10;
/** Each piece is a round trip to another thread, so they are larger than the default of 16 KiB. */
const DECODING = { chunkSize: 128 * 2 ** 10 };
/** Any other name is a server's mistake, such as "UTF-8", and no compression. */
const CODINGS = /gzip|deflate|\bbr\b|zstd|compress/g;

export function createHttp(network: NetworkSettings, stop: AbortSignal): Http {
  const pools = new Map<string, ConnectionPool>();
  // Each request under way listens for the stop.
  setMaxListeners(0, stop);

  /** Gives `work` a signal that aborts with `code` after `limit`, or `grace` after a stop. */
  async function within<T>(limit: number, code: string, grace: number, work: Abortable<T>): Promise<T> {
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

  function poolFor({ url, timeout = TIMEOUT }: HttpRequest): ConnectionPool {
    const limit = Math.min(timeout, CONNECT_TIMEOUT);
    const key = `${url.origin} ${limit}`;
    let pool = pools.get(key);
    if (!pool) {
      const connect = createConnector(url, network);
      pool = new ConnectionPool(url.origin, () => within(limit, "CONNECT_TIMEOUT", 0, connect));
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
      return await within(DEADLINE, "ANSWER_TIMEOUT", grace, (signal) => send(request, signal));
    } catch (error) {
      if (stop.aborted) throw new Stopped();
      throw error instanceof NetworkFailure ? error : new NetworkFailure(error, request.url, request.setting);
    }
  });
}

/** Given pieces, undici counts a slow upload's progress against the time-out, and ends one that is refused early. */
function inPieces(body: Uint8Array): Uint8Array | Readable {
  const pieces = Array.from({ length: Math.ceil(body.length / UPLOAD_PIECE_BYTES) }, (_, index) =>
    body.subarray(index * UPLOAD_PIECE_BYTES, (index + 1) * UPLOAD_PIECE_BYTES),
  );
  return pieces.length > 1 ? Readable.from(pieces) : body;
}

/** Unpacks the body, and reads it up to the request's limit. */
async function readAnswer(response: Dispatcher.ResponseData, request: HttpRequest): Promise<Answer> {
  const { statusCode: status, headers, body } = response;
  const answer = { status, headers, body: Buffer.alloc(0), whole: true };
  // These have no body, and undici fails on one that declares a length all the same.
  if (status === 204 || status === 304) return body.dump().then(() => answer);

  const codings = listHeader(answer, "content-encoding").toLowerCase().match(CODINGS) ?? [];
  if (codings.length > 0) delete headers["content-length"];
  const { maxBytes = MAX_ANSWER_BYTES } = request;
  const preview = Math.min(maxBytes, PREVIEW_BYTES);
  const limit = Number(header(answer, "content-length")) > maxBytes ? preview : maxBytes;
  const sink = request.sink?.(status);
  const kept: Buffer[] = [];
  let size = 0;
  try {
    for await (const piece of [...codings].reduceRight<AsyncIterable<Buffer>>(unpacked, body)) {
      await sink?.take(piece);
      if (!sink || size < preview) kept.push(piece);
      size += piece.length;
      if (size > limit) return { ...answer, body: Buffer.concat(kept, preview), whole: false };
    }
  } catch (error) {
    // The status of a refusal or a redirect stands without its body.
    if (status < 300 || !CANNOT_UNPACK.test(codeOf(error) ?? "")) throw error;
  }
  return { ...answer, body: Buffer.concat(kept) };
}

async function* unpacked(packed: AsyncIterable<Buffer>, coding: string): AsyncGenerator<Buffer> {
  const pieces = packed[Symbol.asyncIterator]();
  try {
    const first = await pieces.next();
    if (first.done) return;
    const decoder = decoderFor(coding, first.value);
    decoder.write(first.value);
    // An error reaches the reader through the decoder.
    yield* pipeline({ [Symbol.asyncIterator]: () => pieces }, decoder, () => undefined);
  } finally {
    void pieces.return?.();
  }
}

function decoderFor(coding: string, [firstByte = 0]: Buffer): Transform {
  if (coding === "gzip") return createGunzip(DECODING);
  if (coding === "br") return createBrotliDecompress(DECODING);
  // Some servers leave out the zlib header (RFC 9110, 8.4.1.2).
  if (coding === "deflate")
    return firstByte % 16 === 8 ? createInflate(DECODING) : createInflateRaw(DECODING);
  throw fault("UNKNOWN_CODING");
}
