import { Failure } from "../../../base/failure.ts";
import { type Answer, basicAuthorization, type Http, type HttpRequest } from "../../../net/http.ts";
import { NetworkFailure } from "../../../net/network-failure.ts";
import type { Clock } from "../../../time/clock.ts";
import type { Memory } from "../memory.ts";
import { urlOf } from "../paths.ts";
import { explainPause } from "../remedies.ts";
import type { WebdavSettings } from "../settings.ts";
import { Cookies } from "./cookies.ts";
import { answerChallenge } from "./digest.ts";
import { isAbout, newRefusal, type Refusal, refusedAgain, timeToWait } from "./refusal.ts";
import { BASIC, firstLogin, type Login, NONE, nextLogin } from "./scheme.ts";

/** What outlives a cycle, so that the next one need not log in afresh. */
export interface WebdavSession {
  /** Nextcloud checks the password anew, which is slow, for each request that lacks its cookies. */
  cookies: Cookies;
  login: Login | undefined;
}

export function createWebdavSession(): WebdavSession {
  return { cookies: new Cookies(), login: undefined };
}

export interface Surroundings {
  settings: WebdavSettings;
  http: Http;
  clock: Clock;
  session: WebdavSession;
  memory: Memory;
  /** How often in half an hour a refused password may be sent. */
  tries: number;
}

const MAX_CHALLENGES = 3;

/** Sends one cycle's requests as the user, and is sparing with a password that may be wrong. */
export class Gate {
  readonly #with: Surroundings;
  readonly #explain: (answer: Answer) => Promise<string>;
  #recalled: Promise<void> | undefined;
  #admitted = false;
  #stillAdmitted: Promise<Answer> | undefined;
  /** The one request that is trying the password, for which all others wait. */
  #trial: Promise<unknown> | undefined;
  /** Why no further request is sent. */
  #closed: Promise<Failure> | Failure | undefined;
  /** An earlier refusal of this very password. */
  #refusal: Refusal | undefined;
  /** The login that was last seen to work. */
  #proven: Login | undefined;

  constructor(surroundings: Surroundings, explainRefusal: (answer: Answer) => Promise<string>) {
    this.#with = surroundings;
    this.#explain = explainRefusal;
  }

  /** Returns any answer but the server's 401. */
  async send(request: HttpRequest): Promise<Answer> {
    this.#recalled ??= this.#recall();
    await this.#recalled;
    while (this.#trial) await this.#trial;
    if (this.#closed) throw await this.#closed;
    const answer = this.#sendAndJudge(request);
    if (!this.#admitted) {
      this.#trial = Promise.allSettled([answer]).then(() => {
        this.#trial = undefined;
      });
    }
    return answer;
  }

  /** For an address outside WebDAV, whose 401 says nothing about a password that has been accepted. */
  sendAside(request: HttpRequest): Promise<Answer> {
    return this.#admitted && !this.#closed ? this.#logIn(request) : this.send(request);
  }

  /** Every later request fails with this, unsent. */
  async close(failure: Promise<Failure> | Failure): Promise<Failure> {
    this.#closed ??= failure;
    return this.#closed;
  }

  async #recall(): Promise<void> {
    const { settings, clock, session, memory, tries } = this.#with;
    const { login, refusal } = await memory.recall();
    // No earlier process has answered the challenge more than once in a millisecond.
    if (login?.scheme === "digest") login.count = Math.max(0, Math.round(clock.now() - login.since));
    session.login ??= login ?? (settings.url.protocol === "https:" ? BASIC : undefined);
    if (!refusal || !isAbout(refusal, settings.password)) return;
    this.#refusal = refusal;
    const wait = timeToWait(refusal, tries, clock.now());
    if (wait > 0) this.#closed = new Failure("credentials", `${refusal.message} ${explainPause(wait)}`);
  }

  async #sendAndJudge(request: HttpRequest): Promise<Answer> {
    const { session, memory } = this.#with;
    const answer = await this.#logIn(request);
    if (answer.elsewhere) return answer;
    if (answer.status === 401 && this.#admitted && ["MOVE", "DELETE"].includes(request.method)) {
      // Apache answers 401 also to a verb that it withholds from this user. A wrong password fails this too.
      this.#stillAdmitted ??= this.send(this.#harmlessRequest());
      await this.#stillAdmitted;
      return { ...answer, status: 403 };
    }
    if (answer.status === 401) throw await this.close(this.#closed ?? this.#refused(answer));
    if (answer.status >= 300 && answer.status !== 404) return answer;
    this.#admitted = true;
    const { login } = session;
    if (login !== this.#proven && !this.#closed) {
      this.#proven = login;
      await memory.amend(() => (login?.scheme === "none" ? { login } : { login, refusal: undefined }));
    }
    return answer;
  }

  async #refused(answer: Answer): Promise<Failure> {
    const { settings, clock, session, memory } = this.#with;
    session.cookies = new Cookies();
    const first = this.#refusal ?? newRefusal(settings.password, await this.#explain(answer));
    await memory.amend(() => ({ login: session.login, refusal: refusedAgain(first, clock.now()) }));
    return new Failure("credentials", first.message);
  }

  async #logIn(request: HttpRequest): Promise<Answer> {
    const { clock, session } = this.#with;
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
   * Undefined if it sends strangers to another host.
   */
  #askHowToLogIn(): Promise<Answer | undefined> {
    return this.#sendAs(NONE, this.#harmlessRequest()).catch((error) => {
      if (!(error instanceof Failure) || error instanceof NetworkFailure) throw error;
      return undefined;
    });
  }

  #harmlessRequest(): HttpRequest {
    const url = urlOf(this.#with.settings.url, "");
    return { method: "PROPFIND", url, setting: "WEBDAV_URL", headers: { depth: "0" } };
  }

  async #sendAs(login: Login, request: HttpRequest): Promise<Answer> {
    const { settings, http, clock, session } = this.#with;
    // Compression changes a file's ETag, on Apache and nginx, to one that no If-Match accepts.
    const headers: Record<string, string> = { "accept-encoding": "identity", ...request.headers };
    if (login.scheme === "basic")
      headers.authorization = basicAuthorization(settings.user, settings.password);
    if (login.scheme === "digest") headers.authorization = answerChallenge(settings, login, request);
    if (login.scheme === "none") return http({ ...request, headers });
    const cookies = session.cookies.headerFor(request.url, clock.now());
    const answer = await http({ ...request, headers: { ...headers, ...cookies } });
    session.cookies.keep(request.url, answer, clock.now());
    return answer;
  }
}
