import { Failure } from "../../base/failure.ts";
import { NetworkFailure } from "../../net/network-failure.ts";
import type { Answer, HttpRequest } from "../../net/request.ts";
import { mayPass, retryAfter, withRetries } from "../../net/retry.ts";
import { type Clock, SECOND } from "../../time/clock.ts";
import { StoreFailure } from "../store.ts";
import { Address } from "./address.ts";
import { isFull, isRefusal, isUnsupported, mayRefuseName } from "./answers.ts";
import { Learned } from "./learned.ts";
import { offers } from "./login/challenge.ts";
import { Gate, type Surroundings } from "./login/gate.ts";
import { explainClosure } from "./nextcloud.ts";
import { decodedPath, rootOf, urlOf } from "./paths.ts";
import { explainAnswer, explainRefusedLogin, explainThrottling, type Method } from "./remedies.ts";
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
  readonly address: Address;
  readonly learned = new Learned();
  readonly #http: Surroundings["http"];
  readonly #gate: Gate;
  /** WEBDAV_URL, or the address that it redirects to. */
  #root: URL;

  constructor(surroundings: Surroundings) {
    const { settings, clock, http } = surroundings;
    this.settings = settings;
    this.clock = clock;
    this.#http = http;
    this.#root = settings.url;
    this.address = new Address(settings, http, (request) => this.#gate.sendAside(request));
    this.#gate = new Gate(surroundings, async (answer) => {
      // Nextcloud has no Digest.
      const misdirection = offers(answer, "digest") ? undefined : await this.address.faultAtAGlance();
      return [explainRefusedLogin(settings, answer), misdirection].filter(Boolean).join(" ");
    });
  }

  /** Returns any answer but the server's 401 and 429. A change whose outcome is unknown is never repeated. */
  send(method: Method, path: string, options: Options = {}): Promise<Answer> {
    const url = urlOf(this.settings.url, path);
    const follows = (to: URL): boolean => {
      // Followed to a login page, or to a folder of the same name, a DELETE would aim at that.
      if (!decodedPath(to.pathname).endsWith(`/${path}`)) return false;
      if (method === "PROPFIND") this.#root = rootOf(to, path);
      // A query is the signature of a download, which must come without credentials.
      return !(method === "GET" && to.search);
    };
    const request = { ...options, method, url, setting: "WEBDAV_URL", follows };
    return this.#attempt(method, () => this.#sendPatiently(request));
  }

  /** The address for a Destination header, for which no server follows its own redirects. */
  destinationFor(path: string): URL {
    return urlOf(this.#root, path);
  }

  /** Fetches another address of the server's host: without credentials, unless it asks for them. */
  download(url: URL, options: Options): Promise<Answer> {
    const request = { ...options, method: "GET", url, setting: "WEBDAV_URL" };
    return this.#attempt("GET", async () => {
      const answer = await this.#http(request);
      const asks = !answer.elsewhere && [401, 403].includes(answer.status);
      return asks ? this.#gate.sendAside(request) : answer;
    });
  }

  /** The error to throw for an answer that the caller has no use for. */
  async failure(method: Method, path: string, answer: Answer): Promise<StoreFailure> {
    const misdirection = answer.status >= 500 ? undefined : await this.address.fault();
    const message = misdirection ?? explainAnswer(this.settings, method, path, answer);
    return new AnswerFailure(message, method, answer, !misdirection && path !== "");
  }

  async #attempt(method: Method, send: () => Promise<Answer>): Promise<Answer> {
    const isChange = CHANGES_A_FILE.includes(method);
    const worthRepeating = (outcome: Answer | NetworkFailure): boolean =>
      mayPass(outcome) && !("status" in outcome && this.learned.absences.has(`${method} ${outcome.status}`));
    try {
      return await (isChange ? send() : withRetries(this.clock, send, worthRepeating));
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof StoreFailure || error.kind === "credentials")
        throw error;
      const misdirection = error instanceof NetworkFailure ? undefined : await this.address.faultAtAGlance();
      throw new StoreFailure(misdirection ?? error.message, { untouched: !isChange });
    }
  }

  async #sendPatiently(request: HttpRequest): Promise<Answer> {
    for (let waits = 0; ; waits++) {
      const answer = await this.#gate.send(request);
      if (answer.elsewhere) return answer;
      if (answer.status === 207) this.address.speaksWebdav = true;
      const closure = explainClosure(this.settings, answer);
      if (closure) throw await this.#halt(closure);
      if (answer.status !== 429) return answer;
      const wait = retryAfter(answer, this.clock.now());
      if (wait > LONGEST_WAIT || waits === MAX_WAITS)
        throw await this.#halt(explainThrottling(this.settings, answer, wait));
      await this.clock.sleep(wait);
    }
  }

  #halt(reason: string): Promise<Failure> {
    return this.#gate.close(new StoreFailure(reason, { untouched: true }));
  }
}
