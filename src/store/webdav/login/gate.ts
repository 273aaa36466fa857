import type { CookieJar } from "tough-cookie";
import { Failure } from "../../../base/failure.ts";
import { NetworkFailure } from "../../../net/network-failure.ts";
import {
  type Answer,
  basicAuthorization,
  type Credentials,
  type Http,
  type HttpRequest,
} from "../../../net/request.ts";
import type { Clock } from "../../../time/clock.ts";
import type { Memory } from "../memory.ts";
import { urlOf } from "../paths.ts";
import { explainPause } from "../remedies.ts";
import type { WebdavSettings } from "../settings.ts";
import { offers } from "./challenge.ts";
import { answerChallenge } from "./digest.ts";
import { isAbout, newRefusal, type Refusal, refusedAgain, timeToWait } from "./refusal.ts";
import { BASIC, firstLogin, type Login, NONE, nextLogin } from "./scheme.ts";

/** What outlives a cycle, so that the next one need not log in afresh. */
export interface WebdavSession {
  /** Nextcloud checks the password anew, which is slow, for each request that lacks its cookies. */
  cookies?: CookieJar;
  login?: Login;
}

export function createWebdavSession(): WebdavSession {
  return {};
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
    const { login: stored, refusal } = await memory.recall();
    // A stored challenge that was decoded as UTF-8 cannot go into a header.
    const login = stored?.scheme === "digest" && /[^ -\xff]/.test(stored.challenge) ? undefined : stored;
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
    session.cookies = undefined;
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

  #sendAs(login: Login, request: HttpRequest): Promise<Answer> {
    const { settings, http, session } = this.#with;
    // Compression changes a file's ETag, on Apache and nginx, to one that no If-Match accepts.
    const headers = { "accept-encoding": "identity", ...request.headers };
    return http({ ...request, headers, credentials: credentialsFor(login, settings, session) });
  }
}

function credentialsFor(login: Login, account: WebdavSettings, session: WebdavSession): Credentials {
  return {
    headersFor(request) {
      const cookie = session.cookies?.getCookieStringSync(request.url);
      return {
        ...(cookie && { cookie }),
        ...(login.scheme === "basic" && {
          authorization: basicAuthorization(account.user, account.password),
        }),
        ...(login.scheme === "digest" && { authorization: answerChallenge(account, login, request) }),
      };
    },
    async keepCookies(url, answer) {
      const lines = [answer.headers["set-cookie"] ?? []].flat();
      // A refused request's session is of no use, unless it holds a Digest nonce.
      if (lines.length === 0 || (answer.status === 401 && !offers(answer, "digest"))) return;
      const { CookieJar } = await import("tough-cookie");
      // These cookies go to one server only, so the rule against public suffixes protects nothing.
      session.cookies ??= new CookieJar(undefined, {
        rejectPublicSuffixes: false,
        allowSecureOnLocal: false,
      });
      for (const line of lines) session.cookies.setCookieSync(line, url, { ignoreError: true });
    },
  };
}
