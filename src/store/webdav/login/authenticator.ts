import { Failure } from "../../../base/failure.ts";
import { NetworkFailure } from "../../../base/http/network-failure.ts";
import type { Answer, Http, HttpRequest } from "../../../base/http/request.ts";
import type { Clock } from "../../../base/time/clock.ts";
import { explainPause } from "../explain.ts";
import type { Memory } from "../memory.ts";
import { urlOf } from "../paths.ts";
import type { WebdavSettings } from "../settings.ts";
import { credentialsFor, type WebdavSession } from "./credentials.ts";
import { isForPassword, newRefusal, type Refusal, refusedAgain, timeToWait } from "./refusal.ts";
import { BASIC, firstLogin, type Login, NONE, nextLogin } from "./scheme.ts";

export interface ServerContext {
  settings: WebdavSettings;
  http: Http;
  clock: Clock;
  session: WebdavSession;
  memory: Memory;
  /** How often in half an hour a refused password may be sent. */
  tries: number;
}

const MAX_CHALLENGES = 3;

/** Sends one cycle's requests as the user, and sends a password that may be wrong as seldom as it can. */
export class Authenticator {
  readonly #context: ServerContext;
  readonly #explain: (answer: Answer) => Promise<string>;
  #loaded: Promise<void> | undefined;
  #loggedIn = false;
  #loginCheck: Promise<Answer> | undefined;
  /** The one request that is trying the password, for which all others wait. */
  #firstAttempt: Promise<unknown> | undefined;
  /** Why no further request is sent. */
  #blockedBy: Promise<Failure> | Failure | undefined;
  /** An earlier refusal of this very password. */
  #refusal: Refusal | undefined;
  #savedLogin: Login | undefined;

  constructor(context: ServerContext, explainRefusal: (answer: Answer) => Promise<string>) {
    this.#context = context;
    this.#explain = explainRefusal;
  }

  /** Returns any answer but the server's 401. */
  async send(request: HttpRequest): Promise<Answer> {
    this.#loaded ??= this.#load();
    await this.#loaded;
    while (this.#firstAttempt) await this.#firstAttempt;
    if (this.#blockedBy) throw await this.#blockedBy;
    const answer = this.#sendAndRecord(request);
    if (!this.#loggedIn) {
      this.#firstAttempt = Promise.allSettled([answer]).then(() => {
        this.#firstAttempt = undefined;
      });
    }
    return answer;
  }

  /** For an address outside WebDAV, whose 401 says nothing about a password that has been accepted. */
  sendOutsideWebdav(request: HttpRequest): Promise<Answer> {
    return this.#loggedIn && !this.#blockedBy ? this.#logIn(request) : this.send(request);
  }

  /** Every later request fails with this, unsent. */
  async block(failure: Promise<Failure> | Failure): Promise<Failure> {
    this.#blockedBy ??= failure;
    return this.#blockedBy;
  }

  async #load(): Promise<void> {
    const { settings, clock, session, memory, tries } = this.#context;
    const { login: stored, refusal } = await memory.recall();
    // A stored challenge that was decoded as UTF-8 cannot go into a header.
    const login = stored?.scheme === "digest" && /[^ -\xff]/.test(stored.challenge) ? undefined : stored;
    // The count must exceed that of any earlier process, and none sends more than a request per millisecond.
    if (login?.scheme === "digest") login.count = Math.max(0, Math.round(clock.now() - login.since));
    session.login ??= login ?? (settings.url.protocol === "https:" ? BASIC : undefined);
    if (!refusal || !isForPassword(refusal, settings.password)) return;
    this.#refusal = refusal;
    const wait = timeToWait(refusal, tries, clock.now());
    if (wait > 0) this.#blockedBy = new Failure("credentials", `${refusal.message} ${explainPause(wait)}`);
  }

  async #sendAndRecord(request: HttpRequest): Promise<Answer> {
    const { session, memory } = this.#context;
    const answer = await this.#logIn(request);
    if (answer.elsewhere) return answer;
    if (answer.status === 401 && this.#loggedIn && ["MOVE", "DELETE"].includes(request.method)) {
      // Apache also answers 401 to a verb that this user may not use. If the password is wrong, the probe throws.
      this.#loginCheck ??= this.send(this.#probe());
      await this.#loginCheck;
      return { ...answer, status: 403 };
    }
    if (answer.status === 401) throw await this.block(this.#blockedBy ?? this.#recordRefusal(answer));
    if (answer.status >= 300 && answer.status !== 404) return answer;
    this.#loggedIn = true;
    const { login } = session;
    if (login !== this.#savedLogin && !this.#blockedBy) {
      this.#savedLogin = login;
      await memory.amend(() => (login?.scheme === "none" ? { login } : { login, refusal: undefined }));
    }
    return answer;
  }

  async #recordRefusal(answer: Answer): Promise<Failure> {
    const { settings, clock, session, memory } = this.#context;
    session.cookies = undefined;
    const first = this.#refusal ?? newRefusal(settings.password, await this.#explain(answer));
    await memory.amend(() => ({ login: session.login, refusal: refusedAgain(first, clock.now()) }));
    return new Failure("credentials", first.message);
  }

  async #logIn(request: HttpRequest): Promise<Answer> {
    const { clock, session } = this.#context;
    const known = session.login;
    if (!session.login) {
      const answer = await this.#askHowToLogIn();
      if (answer && (answer.status >= 500 || answer.status === 429)) return answer;
      session.login = answer ? firstLogin(answer, clock.now()) : BASIC;
    }
    let { login } = session;
    for (let challenges = 0; ; challenges++) {
      const answer = await this.#sendAs(login, request);
      const fresh = challenges > 0 || !known;
      const next = answer.elsewhere ? undefined : nextLogin(login, fresh, answer, clock.now());
      // Shared only now, so that no other request can spend a new nonce before this one has.
      if (challenges > 0 && answer.status !== 401) session.login = login;
      if (!next || challenges === MAX_CHALLENGES) return answer;
      login = next;
    }
  }

  /**
   * Over plain HTTP, Basic would show the password to anyone on the way, so the server is asked what it takes.
   * Undefined if it redirects anonymous requests to another host.
   */
  #askHowToLogIn(): Promise<Answer | undefined> {
    return this.#sendAs(NONE, this.#probe()).catch((error) => {
      if (!(error instanceof Failure) || error instanceof NetworkFailure) throw error;
      return undefined;
    });
  }

  #probe(): HttpRequest {
    const url = urlOf(this.#context.settings.url, "");
    return { method: "PROPFIND", url, setting: "WEBDAV_URL", headers: { depth: "0" } };
  }

  #sendAs(login: Login, request: HttpRequest): Promise<Answer> {
    const { settings, http, session } = this.#context;
    // Compression changes a file's ETag, on Apache and nginx, to one that no If-Match accepts.
    const headers = { "accept-encoding": "identity", ...request.headers };
    return http({ ...request, headers, credentials: credentialsFor(login, settings, session) });
  }
}
