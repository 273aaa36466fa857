import { Failure } from "../../base/failure.ts";
import { NetworkFailure } from "../../base/http/network-failure.ts";
import type { Answer, HttpRequest } from "../../base/http/request.ts";
import { isTransient, retryAfter, withRetries } from "../../base/http/retry.ts";
import { SECOND } from "../../base/time.ts";
import { StoreFailure, untouched } from "../store.ts";
import { explainError, explainRefusedLogin, explainThrottling, type Method } from "./explain.ts";
import { createAuthenticator, type ServerContext } from "./login.ts";
import { createAddressCheck, explainUnavailable } from "./nextcloud.ts";
import { decodedPath, rootOf, urlOf } from "./paths.ts";
import { isFull, isRefusal, isUnsupported, mayRefuseName, type QUIRKS } from "./quirks.ts";
import { offers } from "./schemes.ts";

export type Server = ReturnType<typeof openServer>;

const CHANGES_A_FILE: Method[] = ["PUT", "MOVE", "DELETE"];
const LONGEST_WAIT = 10 * SECOND;
const MAX_WAITS = 2;

/** An answer that the caller had no use for. */
export class AnswerFailure extends StoreFailure {
  readonly method: Method;
  readonly status: number;

  constructor(message: string, method: Method, answer: Answer, mayBeTheName: boolean) {
    const full = isFull(answer);
    super(message, {
      untouched: !CHANGES_A_FILE.includes(method) || isRefusal(answer) || isUnsupported(answer),
      forbidden: (answer.status === 403 && !full) || (method === "DELETE" && isUnsupported(answer)),
      refusedName: mayBeTheName && mayRefuseName(answer) && !full,
      full,
    });
    this.method = method;
    this.status = answer.status;
  }
}

/** One cycle's requests to the server: what is repeated, when to ask no more, and what has been found out. */
export function openServer(context: ServerContext) {
  const { settings, clock, http } = context;
  const authenticator = createAuthenticator(context, explainRefusal);
  const address = createAddressCheck(settings, http, authenticator.sendOutsideWebdav);
  /** The answers that this server gives in place of 404, such as "PROPFIND 403". */
  const notFoundAnswers = new Set<string>();
  /** WEBDAV_URL, or the address that it redirects to. */
  let root = settings.url;

  /** Returns any answer but the server's 401 and 429. A change whose outcome is unknown is never repeated. */
  function send(method: Method, path: string, options?: Partial<HttpRequest>): Promise<Answer> {
    const follows = (to: URL): boolean => {
      // Only to the same file: a DELETE must not follow a redirect to a login page, or to a folder.
      if (!decodedPath(to.pathname).endsWith(`/${path}`)) return false;
      if (method === "PROPFIND") root = rootOf(to, path);
      // A query is the signature of a download, which must come without credentials.
      return !(method === "GET" && to.search);
    };
    const request = { ...options, method, url: urlOf(settings.url, path), setting: "WEBDAV_URL", follows };
    return retryUnlessChange(method, () => sendWithinRateLimit(request));
  }

  /** Fetches another address of the server's host: without credentials, unless it asks for them. */
  function download(url: URL, options: Partial<HttpRequest>): Promise<Answer> {
    const request = { ...options, method: "GET", url, setting: "WEBDAV_URL" };
    return retryUnlessChange("GET", async () => {
      const answer = await http(request);
      const asks = !answer.elsewhere && [401, 403].includes(answer.status);
      return asks ? authenticator.sendOutsideWebdav(request) : answer;
    });
  }

  async function retryUnlessChange(method: Method, attempt: () => Promise<Answer>): Promise<Answer> {
    const isChange = CHANGES_A_FILE.includes(method);
    const worthRepeating = (outcome: Answer | NetworkFailure): boolean =>
      isTransient(outcome) && !("status" in outcome && notFoundAnswers.has(`${method} ${outcome.status}`));
    try {
      return await (isChange ? attempt() : withRetries(clock, attempt, worthRepeating));
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof StoreFailure || error.kind === "credentials")
        throw error;
      const wrongAddress = error instanceof NetworkFailure ? undefined : await address.faultWithoutLogin();
      throw new StoreFailure(wrongAddress ?? error.message, { untouched: !isChange });
    }
  }

  async function sendWithinRateLimit(request: HttpRequest): Promise<Answer> {
    for (let waits = 0; ; waits++) {
      const answer = await authenticator.send(request);
      if (answer.elsewhere) return answer;
      if (answer.status === 207) address.speaksWebdav = true;
      const unavailable = explainUnavailable(settings, answer);
      if (unavailable) throw await authenticator.block(untouched(unavailable));
      if (answer.status !== 429) return answer;
      const wait = retryAfter(answer, clock.now());
      if (wait > LONGEST_WAIT || waits === MAX_WAITS)
        throw await authenticator.block(untouched(explainThrottling(settings, answer, wait)));
      await clock.sleep(wait);
    }
  }

  /** The error to throw for an answer that the caller has no use for. */
  async function failure(method: Method, path: string, answer: Answer): Promise<StoreFailure> {
    const wrongAddress = answer.status >= 500 ? undefined : await address.fault();
    const message = wrongAddress ?? explainError(settings, method, path, answer);
    return new AnswerFailure(message, method, answer, !wrongAddress && path !== "");
  }

  async function explainRefusal(answer: Answer): Promise<string> {
    // Nextcloud has no Digest.
    const wrongAddress = offers(answer, "digest") ? undefined : await address.faultWithoutLogin();
    return [explainRefusedLogin(settings, answer), wrongAddress].filter(Boolean).join(" ");
  }

  return {
    ...context,
    host: settings.url.host,
    address,
    notFoundAnswers,
    quirks: new Set<keyof typeof QUIRKS>(),
    /** The last listing of each folder. */
    listings: new Map<string, { names: Set<string>; at: number }>(),
    /** The address for a Destination header, for which no server follows its own redirects. */
    destinationFor: (path: string): URL => urlOf(root, path),
    send,
    download,
    failure,
  };
}
