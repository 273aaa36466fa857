import { subscribe } from "node:diagnostics_channel";
import type { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
// undici's index also loads fetch, WebSocket, a cache and mocks, which take an idle sync past its budgets for
// time and memory. These are the parts that we use, joined as that index joins them.
import type * as undici from "undici";
// @ts-expect-error Only the index has types.
import api from "undici/lib/api/index.js";
// @ts-expect-error
import UntypedClient from "undici/lib/dispatcher/client.js";
// @ts-expect-error
import UntypedDispatcher from "undici/lib/dispatcher/dispatcher.js";
// @ts-expect-error
import UntypedPool from "undici/lib/dispatcher/pool.js";
import { codeOf } from "../failure.ts";
import { SECOND } from "../time.ts";
import { fault } from "./network-failure.ts";

Object.assign(UntypedDispatcher.prototype, api);

export const Client: typeof undici.Client = UntypedClient;
const Pool: typeof undici.Pool = UntypedPool;

/** Apache closes an idle connection after five seconds, and a request that crosses with that is lost. */
const KEEP_IDLE = 4 * SECOND;
const REPEATABLE = ["GET", "PROPFIND"];
const CLOSED = /ECONNRESET|EPIPE|UND_ERR_SOCKET/;

/**
 * The connections to one server. Some servers close each one without saying so, and a change that is lost on a
 * closed connection cannot be repeated. So only reads share connections until one has been answered twice.
 */
export class ConnectionPool {
  readonly #shared: undici.Dispatcher;
  readonly #singleUse: undici.Dispatcher;
  #connections = 0;
  #answers = 0;
  #keepsAlive: boolean | undefined;

  constructor(origin: string, open: () => Promise<Socket>) {
    const connect: undici.buildConnector.connector = (_, done) => {
      open().then(
        (socket) => done(null, guardSocket(socket)),
        (error) => done(error, null),
      );
    };
    this.#singleUse = new Pool(origin, { connect, pipelining: 0 });
    this.#shared = new Pool(origin, { connect, keepAliveTimeout: KEEP_IDLE, keepAliveMaxTimeout: KEEP_IDLE });
    this.#shared.on("connect", () => this.#connections++);
  }

  async request(options: undici.Dispatcher.RequestOptions): Promise<undici.Dispatcher.ResponseData> {
    if (!(this.#keepsAlive ?? REPEATABLE.includes(options.method))) return this.#singleUse.request(options);
    // undici frees a connection only in the turn after its answer, and would open a second one before that.
    await nextTurn();
    const connections = this.#connections;
    try {
      const response = await this.#shared.request(options);
      if (++this.#answers > this.#connections) this.#keepsAlive = true;
      return response;
    } catch (error) {
      const wasReused = connections > 0 && connections === this.#connections;
      if (wasReused && CLOSED.test(codeOf(error) ?? "")) this.#keepsAlive ??= false;
      throw error;
    }
  }
}

const INTERIM_ANSWERS = /^(?:HTTP\/1\.[01] 1(?!01)\d\d.*?\r\n\r\n)+/s;
const HEAD_OF_FILE = /^HTTP\/1\.[01] 200.*?\r\n\r\n/s;
const MAX_HEAD_BYTES = 16 * 2 ** 10;

/** For each socket that awaits an answer, the method of its request. */
const awaited = new WeakMap<Socket, string | undefined>();

subscribe("undici:client:sendHeaders", (message) => {
  const { socket, request } = message as undici.DiagnosticsChannel.ClientSendHeadersMessage;
  awaited.set(socket, request.method);
});

/**
 * Sees each answer before undici does, to make up for two things:
 * - undici fails on a "100 Continue" that it did not ask for, as IIS sends (RFC 9110, 15.2). It is dropped.
 * - undici ignores bytes beyond a Content-Length. After a GET they may be the rest of a note, so the GET fails.
 */
function guardSocket(socket: Socket): Socket {
  let endOfFile = Infinity;
  return socket.on("readable", () => {
    if (awaited.has(socket) && socket.readableLength > 0) {
      const bytes: Buffer = socket.read();
      const answer = bytes.subarray(INTERIM_ANSWERS.exec(startOf(bytes))?.[0].length);
      if (answer.length === 0) return;
      const length = awaited.get(socket) === "GET" ? declaredLength(answer) : Infinity;
      endOfFile = socket.bytesRead - answer.length + length;
      awaited.delete(socket);
      socket.unshift(answer);
    }
    const excess = awaited.has(socket) ? 0 : socket.bytesRead - endOfFile;
    if (excess <= 0 || socket.readableLength === 0) return;
    const last: Buffer = socket.read();
    // Some old servers end each answer with a line break.
    if (/^[\r\n]+$/.test(last.subarray(-excess).toString())) socket.unshift(last.subarray(0, -excess));
    else socket.destroy(fault("HPE_EXCESS_BYTES"));
  });
}

/** Of the head and the body together. */
function declaredLength(answer: Buffer): number {
  const head = HEAD_OF_FILE.exec(startOf(answer))?.[0] ?? "";
  return head.length + Number(/^content-length:\s*(\d+)/im.exec(head)?.[1] ?? Infinity);
}

function startOf(bytes: Buffer): string {
  return bytes.toString("latin1", 0, MAX_HEAD_BYTES);
}
