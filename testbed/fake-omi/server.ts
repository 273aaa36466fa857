import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json as readJson } from "node:stream/consumers";
import { Account } from "./account.ts";
import { type Answer, json, Refusal } from "./answer.ts";
import { Api } from "./api.ts";
import { flag, type OmiRequest } from "./request.ts";
import { gzipped, send, sendHalf } from "./send.ts";

const BASE = "/v1/dev";
const ENDLESS = [Buffer.from('[{"id":"'), { length: Infinity, announced: false }];

/** A string body is sent as it is, anything else as JSON. */
interface MadeUpAnswer {
  status: number;
  headers?: Record<string, string>;
  body?: unknown;
}

/** "cut" sends half of the real answer and closes; "endless" never stops sending. Only they spend allowance. */
export type Fault = MadeUpAnswer | "drop" | "hang" | "cut" | "endless";

export type Intercept = (request: OmiRequest) => Fault | undefined | Promise<Fault | undefined>;

/** An account, served over HTTP on loopback. */
export class FakeOmi extends Account {
  url = "";
  key = `omi_dev_${randomBytes(16).toString("hex")}`;
  requests: OmiRequest[] = [];
  /** Called before each request is served, when it is already the last of `requests`. */
  intercept?: Intercept;
  readonly #api = new Api(this);
  readonly #server = createServer((incoming, response) => this.#serve(incoming, response));

  async listen(): Promise<void> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}${BASE}`;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    await closed;
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const request = this.#record(incoming);
    if (request.method !== "GET") request.body = await readJson(incoming).catch(() => undefined);
    const fault = await this.intercept?.(request);
    if (fault === "hang") return;
    if (fault === "drop") return void response.destroy();

    const answer = typeof fault === "object" ? madeUp(fault) : this.#answer(incoming, request);
    request.status = answer.status;
    if (fault === "endless" && answer.status === 200) return send(response, { ...answer, body: ENDLESS });
    const sent = /\bgzip\b/.test(String(incoming.headers["accept-encoding"]))
      ? await gzipped(answer)
      : answer;
    request.gzipped = sent !== answer;
    await (fault === "cut" ? sendHalf : send)(response, sent);
  }

  #record(incoming: IncomingMessage): OmiRequest {
    const { pathname, searchParams } = new URL(incoming.url ?? "/", this.url);
    const query = Object.fromEntries(searchParams);
    const request = {
      method: incoming.method ?? "GET",
      path: pathname.startsWith(BASE) ? pathname.slice(BASE.length) : pathname,
      query,
      transcripts: flag(query, "include_transcript"),
      status: 0,
      at: this.options.clock.now(),
    };
    this.requests.push(request);
    return request;
  }

  #answer({ url, headers }: IncomingMessage, request: OmiRequest): Answer {
    try {
      if (!url?.startsWith(BASE)) throw new Refusal(404);
      if (headers.authorization !== `Bearer ${this.key}`) throw new Refusal(401, "Invalid API key");
      return this.#api.answer(request);
    } catch (error) {
      if (error instanceof Refusal) return error.answer;
      throw error;
    }
  }
}

function madeUp({ status, headers = {}, body }: MadeUpAnswer): Answer {
  if (body === undefined) return new Refusal(status, undefined, headers).answer;
  return typeof body === "string"
    ? { status, headers, body: [Buffer.from(body)] }
    : json(body, status, headers);
}
