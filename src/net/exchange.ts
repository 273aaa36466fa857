import type { IncomingMessage } from "node:http";
import { codeOf } from "../base/failure.ts";
import { MINUTE, SECOND } from "../time/clock.ts";
import type { Answer, HttpRequest, Sink } from "./http.ts";
import { fault } from "./network-failure.ts";
import type { ProxyServer } from "./proxy.ts";
import type { Sockets } from "./sockets.ts";

const TIMEOUT = 30 * SECOND;
const DEADLINE = 10 * MINUTE;
// Some servers keep half of a cut upload, so one under way may finish, within Docker's ten seconds.
const UPLOAD_GRACE = 5 * SECOND;
export const MAX_ANSWER_BYTES = 128 * 2 ** 20;
const PREVIEW_BYTES = 64 * 2 ** 10;

export interface Exchange {
  answer: Promise<Answer>;
  stop(): void;
}

/** One request and its answer, within the limits of time and size. */
export function startExchange(
  request: HttpRequest,
  proxy: ProxyServer | undefined,
  sockets: Sockets,
): Exchange {
  const { url, method, timeout = TIMEOUT, maxBytes = MAX_ANSWER_BYTES } = request;
  // With a string for a body, Node would send the headers as UTF-8 too.
  const body = typeof request.body === "string" ? Buffer.from(request.body) : request.body;
  const forwarder = url.protocol === "http:" ? proxy : undefined;

  const { outgoing, cancel } = sockets.start(url, proxy, timeout, {
    method,
    path: (forwarder ? url.origin : "") + url.pathname + url.search,
    headers: {
      host: url.host,
      "user-agent": "omi-webdav-sync",
      ...(body && { "content-length": body.length }),
      ...forwarder?.headers,
      ...request.headers,
    },
  });

  const giveUp = (): void => void outgoing.destroy(fault("ANSWER_TIMEOUT"));
  const deadline = setTimeout(giveUp, DEADLINE);
  const answer = new Promise<Answer>((resolve, reject) => {
    let incoming: IncomingMessage | undefined;
    outgoing.on("response", (response) => {
      incoming = response;
      drain(response, maxBytes, request.sink?.(response.statusCode ?? 0)).then(resolve, reject);
    });
    outgoing.on("error", (error) => {
      // Stray bytes after a whole answer do no harm, unless they may be the rest of a file.
      if (!incoming?.complete || (method === "GET" && codeOf(error)?.startsWith("HPE_"))) reject(error);
    });
    // Without a listener, Node would drop the connection and tell nobody.
    outgoing.on("upgrade", (_, socket) => {
      socket.destroy();
      reject(fault("HPE_UPGRADE"));
    });
    outgoing.setTimeout(timeout, giveUp).end(body);
  }).finally(() => {
    clearTimeout(deadline);
    // A server may refuse an upload before it has all of it, and then read no more.
    if (!outgoing.writableFinished) outgoing.destroy();
  });

  return {
    answer,
    stop() {
      if (!outgoing.socket) cancel();
      setTimeout(giveUp, method === "PUT" ? UPLOAD_GRACE : 0).unref();
    },
  };
}

function drain(response: IncomingMessage, maxBytes: number, sink?: Sink): Promise<Answer> {
  const { statusCode: status = 0, headers } = response;
  const preview = Math.min(maxBytes, PREVIEW_BYTES);
  const limit = Number(headers["content-length"]) > maxBytes ? preview : maxBytes;
  const chunks: Buffer[] = [];
  let size = 0;
  return new Promise((resolve, reject) => {
    const end = (whole: boolean): void =>
      resolve({ status, headers, body: Buffer.concat(chunks, whole ? undefined : preview), whole });
    response.on("error", reject).on("end", () => end(true));
    response.on("data", (chunk: Buffer) => {
      sink?.take(chunk);
      if (!sink || size < preview) chunks.push(chunk);
      size += chunk.length;
      if (size <= limit) return;
      end(false);
      response.destroy();
    });
  });
}
