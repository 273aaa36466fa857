import { Failure } from "../../base/failure.ts";
import type { Answer, Http, HttpRequest } from "../../net/http.ts";
import { NetworkFailure } from "../../net/network-failure.ts";
import { retryAfter, withRetries } from "../../net/retry.ts";
import { type Clock, SECOND } from "../../time/clock.ts";
import { StoreFailure } from "../store.ts";
import { isFull, isRefusal, mayRefuseName } from "./answers.ts";
import { sendAuthorized } from "./auth.ts";
import { nextcloudAddress } from "./nextcloud.ts";
import { decodedPath, urlOf } from "./paths.ts";
import {
  explainAnswer,
  explainRefusedLogin,
  explainThrottling,
  explainWrongAddress,
  type Method,
} from "./remedies.ts";
import { cookieHeader, createWebdavSession, keepCookies, type WebdavSession } from "./session.ts";
import type { WebdavSettings } from "./settings.ts";

export type Options = Pick<HttpRequest, "headers" | "body" | "maxBytes">;

const CHANGES_A_FILE: Method[] = ["PUT", "MOVE", "DELETE"];
const LONGEST_WAIT = 10 * SECOND;
const MAX_WAITS = 2;

/** One cycle's requests to the server: who we are, what is repeated, and when to ask no more. */
export class Connection {
  readonly settings: WebdavSettings;
  readonly #http: Http;
  readonly #clock: Clock;
  readonly #session: WebdavSession;
  #admitted = false;
  /** The one request that is trying the password, for which all others wait. */
  #trial: Promise<unknown> | undefined;
  /** Why no further request is sent. */
  #halt: Promise<Failure> | Failure | undefined;
  #rightAddress: Promise<string | undefined> | undefined;

  constructor(settings: WebdavSettings, http: Http, clock: Clock, session: WebdavSession) {
    this.settings = settings;
    this.#http = http;
    this.#clock = clock;
    this.#session = session;
  }

  /** Returns any answer but 401 and 429. A change whose outcome is unknown is never repeated. */
  async send(method: Method, path: string, options: Options = {}): Promise<Answer> {
    const request: HttpRequest = {
      ...options,
      method,
      url: urlOf(this.settings.url, path),
      setting: "WEBDAV_URL",
      // Followed to a login page, or to a folder of the same name, a DELETE would aim at that.
      follows: (to) => decodedPath(to.pathname).endsWith(`/${path}`),
    };
    const send = (): Promise<Answer> => this.#sendPatiently(request);
    const isChange = CHANGES_A_FILE.includes(method);
    try {
      return await (isChange ? send() : withRetries(this.#clock, send));
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof StoreFailure || error.kind === "credentials")
        throw error;
      const wrongAddress = error instanceof NetworkFailure ? undefined : await this.#wrongAddress();
      throw new StoreFailure(wrongAddress ?? error.message, { untouched: !isChange });
    }
  }

  /** The error to throw for an answer that the caller has no use for. */
  async failure(method: Method, path: string, answer: Answer): Promise<StoreFailure> {
    const isChange = CHANGES_A_FILE.includes(method);
    const wrongAddress = isChange || answer.status >= 500 ? undefined : await this.#wrongAddress();
    return new StoreFailure(wrongAddress ?? explainAnswer(this.settings, method, path, answer), {
      untouched: !isChange || isRefusal(answer),
      forbidden: answer.status === 403 && !isFull(answer),
      refusedName: !wrongAddress && path !== "" && mayRefuseName(answer),
      full: isFull(answer),
    });
  }

  async #sendPatiently(request: HttpRequest): Promise<Answer> {
    for (let waits = 0; ; waits++) {
      const answer = await this.#sendInTurn(request);
      if (answer.status !== 429) return answer;
      const wait = retryAfter(answer, this.#clock.now());
      if (wait > LONGEST_WAIT || waits === MAX_WAITS) {
        this.#halt ??= new StoreFailure(explainThrottling(this.settings, wait), { untouched: true });
        throw await this.#halt;
      }
      await this.#clock.sleep(wait);
    }
  }

  /** Nextcloud blocks an address after ten wrong passwords, so one request at a time may try ours. */
  async #sendInTurn(request: HttpRequest): Promise<Answer> {
    while (this.#trial) await this.#trial;
    if (this.#halt) throw await this.#halt;
    const answer = this.#sendAsUser(request);
    if (!this.#admitted) {
      this.#trial = Promise.allSettled([answer]).then(() => {
        this.#trial = undefined;
      });
    }
    return answer;
  }

  async #sendAsUser(request: HttpRequest): Promise<Answer> {
    const session = this.#session;
    const answer = await sendAuthorized(this.settings, session, request, async (authorization) => {
      const cookies = await cookieHeader(session, request.url);
      // Compression changes a file's ETag, on Apache and nginx, to one that no If-Match accepts.
      const headers = { authorization, "accept-encoding": "identity", ...cookies, ...request.headers };
      const answer = await this.#http({ ...request, headers });
      await keepCookies(session, request.url, answer);
      return answer;
    });
    if (answer.status === 401) {
      Object.assign(session, createWebdavSession());
      this.#halt ??= this.#refusedLogin(answer);
      throw await this.#halt;
    }
    this.#admitted ||= answer.status < 300 || answer.status === 404;
    return answer;
  }

  async #refusedLogin(answer: Answer): Promise<Failure> {
    const explanations = [explainRefusedLogin(this.settings, answer), await this.#wrongAddress()];
    return new Failure("credentials", explanations.filter(Boolean).join(" "));
  }

  async #wrongAddress(): Promise<string | undefined> {
    this.#rightAddress ??= nextcloudAddress(this.settings, this.#http);
    const address = await this.#rightAddress;
    return address && explainWrongAddress(this.settings, address);
  }
}
