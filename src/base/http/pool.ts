import type { Socket } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { buildConnector, Dispatcher } from "undici";
import { codeOf } from "../failure.ts";
import { SECOND } from "../time/clock.ts";
import { guardSocket } from "./socket-guard.ts";
import { Pool } from "./undici.ts";

/** Apache closes an idle connection after five seconds, and a request that crosses with that is lost. */
const KEEP_IDLE = 4 * SECOND;
const REPEATABLE = ["GET", "PROPFIND"];
const CLOSED = /ECONNRESET|EPIPE|UND_ERR_SOCKET/;

/**
 * The connections to one server. Some servers close each one without saying so, and a change that is lost on a
 * closed connection cannot be repeated. So only reads share connections until one has been answered twice.
 */
export class ConnectionPool {
  readonly #shared: Dispatcher;
  readonly #singleUse: Dispatcher;
  #connections = 0;
  #answers = 0;
  #keepsAlive: boolean | undefined;

  constructor(origin: string, open: () => Promise<Socket>) {
    const connect: buildConnector.connector = (_, done) => {
      open().then(
        (socket) => done(null, guardSocket(socket)),
        (error) => done(error, null),
      );
    };
    this.#singleUse = new Pool(origin, { connect, pipelining: 0 });
    this.#shared = new Pool(origin, { connect, keepAliveTimeout: KEEP_IDLE, keepAliveMaxTimeout: KEEP_IDLE });
    this.#shared.on("connect", () => this.#connections++);
  }

  async request(options: Dispatcher.RequestOptions): Promise<Dispatcher.ResponseData> {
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
