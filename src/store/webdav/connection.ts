import { Failure } from "../../base/failure.ts";
import { NetworkFailure } from "../../base/http/network-failure.ts";
import type { Answer, HttpRequest } from "../../base/http/request.ts";
import { isTransient, retryAfter, withRetries } from "../../base/http/retry.ts";
import { type Clock, SECOND } from "../../base/time/clock.ts";
import { StoreFailure } from "../store.ts";
import { AddressCheck } from "./address.ts";
import { isFull, isRefusal, isUnsupported, mayRefuseName } from "./answers.ts";
import { explainAnswer, explainRefusedLogin, explainThrottling, type Method } from "./explain.ts";
import { Authenticator, type ServerContext } from "./login/authenticator.ts";
import { offers } from "./login/challenge.ts";
import { explainUnavailable } from "./nextcloud.ts";
import { Observations } from "./observations.ts";
import { decodedPath, rootOf, urlOf } from "./paths.ts";
import type { WebdavSettings } from "./settings.ts";

export type Options = Pick<HttpRequest, "headers" | "body" | "maxBytes" | "sink" | "followsElsewhere">;

const CHANGES_A_FILE: Method[] = ["PUT", "MOVE", "DELETE"];
const LONGEST_WAIT = 10 * SECOND;
const MAX_WAITS = 2;

/** An answer that the caller had no use for. */
export class AnswerFailure extends StoreFailure {
  readonly method: Method;
  readonly status: number;

  constructor(message: string, method: Method, answer: Answer, mayBeTheName: boolean) {
    super(message, {
      untouched: !CHANGES_A_FILE.includes(method) || isRefusal(answer) || isUnsupported(answer),
      forbidden: (answer.status === 403 && !isFull(answer)) || (method === "DELETE" && isUnsupported(answer)),
      refusedName: mayBeTheName && mayRefuseName(answer),
      full: isFull(answer),
    });
    this.method = method;
    this.status = answer.status;
  }
}

/** One cycle's requests to the server: what is repeated, when to ask no more, and what an error means. */
export class Connection {
  readonly settings: WebdavSettings;
  readonly clock: Clock;
  readonly address: AddressCheck;
  readonly observed = new Observations();
  readonly #http: ServerContext["http"];
  readonly #authenticator: Authenticator;
  /** WEBDAV_URL, or the address that it redirects to. */
  #root: URL;

  constructor(context: ServerContext) {
    const { settings, clock, http } = context;
    this.settings = settings;
    this.clock = clock;
    this.#http = http;
    this.#root = settings.url;
    this.address = new AddressCheck(settings, http, (request) =>
      this.#authenticator.sendOutsideWebdav(request),
    );
    this.#authenticator = new Authenticator(context, async (answer) => {
      // Nextcloud has no Digest.
      const wrongAddress = offers(answer, "digest") ? undefined : await this.address.faultWithoutLogin();
      return [explainRefusedLogin(settings, answer), wrongAddress].filter(Boolean).join(" ");
    });
  }

  /** Returns any answer but the server's 401 and 429. A change whose outcome is unknown is never repeated. */
  send(method: Method, path: string, options: Options = {}): Promise<Answer> {
    const url = urlOf(this.settings.url, path);
    const follows = (to: URL): boolean => {
      // Only to the same file: a DELETE must not follow a redirect to a login page, or to a folder.
      if (!decodedPath(to.pathname).endsWith(`/${path}`)) return false;
      if (method === "PROPFIND") this.#root = rootOf(to, path);
      // A query is the signature of a download, which must come without credentials.
      return !(method === "GET" && to.search);
    };
    const request = { ...options, method, url, setting: "WEBDAV_URL", follows };
    return this.#withRetries(method, () => this.#sendWithinRateLimit(request));
  }

  /** The address for a Destination header, for which no server follows its own redirects. */
  destinationFor(path: string): URL {
    return urlOf(this.#root, path);
  }

  /** Fetches another address of the server's host: without credentials, unless it asks for them. */
  download(url: URL, options: Options): Promise<Answer> {
    const request = { ...options, method: "GET", url, setting: "WEBDAV_URL" };
    return this.#withRetries("GET", async () => {
      const answer = await this.#http(request);
      const asks = !answer.elsewhere && [401, 403].includes(answer.status);
      return asks ? this.#authenticator.sendOutsideWebdav(request) : answer;
    });
  }

  /** The error to throw for an answer that the caller has no use for. */
  async failure(method: Method, path: string, answer: Answer): Promise<StoreFailure> {
    const wrongAddress = answer.status >= 500 ? undefined : await this.address.fault();
    const message = wrongAddress ?? explainAnswer(this.settings, method, path, answer);
    return new AnswerFailure(message, method, answer, !wrongAddress && path !== "");
  }

  async #withRetries(method: Method, send: () => Promise<Answer>): Promise<Answer> {
    const isChange = CHANGES_A_FILE.includes(method);
    const worthRepeating = (outcome: Answer | NetworkFailure): boolean =>
      isTransient(outcome) &&
      !("status" in outcome && this.observed.notFoundAnswers.has(`${method} ${outcome.status}`));
    try {
      return await (isChange ? send() : withRetries(this.clock, send, worthRepeating));
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof StoreFailure || error.kind === "credentials")
        throw error;
      const wrongAddress =
        error instanceof NetworkFailure ? undefined : await this.address.faultWithoutLogin();
      throw new StoreFailure(wrongAddress ?? error.message, { untouched: !isChange });
    }
  }

  async #sendWithinRateLimit(request: HttpRequest): Promise<Answer> {
    for (let waits = 0; ; waits++) {
      const answer = await this.#authenticator.send(request);
      if (answer.elsewhere) return answer;
      if (answer.status === 207) this.address.speaksWebdav = true;
      const unavailable = explainUnavailable(this.settings, answer);
      if (unavailable) throw await this.#block(unavailable);
      if (answer.status !== 429) return answer;
      const wait = retryAfter(answer, this.clock.now());
      if (wait > LONGEST_WAIT || waits === MAX_WAITS)
        throw await this.#block(explainThrottling(this.settings, answer, wait));
      await this.clock.sleep(wait);
    }
  }

  #block(reason: string): Promise<Failure> {
    return this.#authenticator.block(new StoreFailure(reason, { untouched: true }));
  }
}
