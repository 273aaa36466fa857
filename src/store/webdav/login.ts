import { randomBytes, scryptSync } from "node:crypto";
import type { CookieJar } from "tough-cookie";
import { Failure } from "../../base/failure.ts";
import { NetworkFailure } from "../../base/http/network-failure.ts";
import { type Answer, basicAuthorization, type Http, type HttpRequest } from "../../base/http/request.ts";
import { lazily } from "../../base/lazy.ts";
import { type Clock, formatDuration, MINUTE } from "../../base/time.ts";
import { urlOf, type WebdavSettings } from "./paths.ts";
import { answerChallenge, BASIC, firstLogin, type Login, NONE, nextLogin, offers } from "./schemes.ts";
import type { Refusal, ServerState } from "./state.ts";

/** What outlives a cycle, so that the next one need not log in afresh. */
export interface WebdavSession {
  /** Nextcloud checks the password anew, which is slow, for each request that lacks its cookies. */
  cookies?: CookieJar;
  login?: Login;
}

export interface ServerContext {
  settings: WebdavSettings;
  http: Http;
  clock: Clock;
  session: WebdavSession;
  state: ServerState;
  /** A person is waiting, who may have mended the account: a refused password gets one more try than otherwise. */
  attended?: boolean;
}

const MAX_CHALLENGES = 3;
/** Nextcloud blocks an address, the whole household's, after ten wrong passwords in this time. */
const LOCKOUT_WINDOW = 30 * MINUTE;
const MARK_BYTES = 3;

/** Sends one cycle's requests as the user, and sends a password that may be wrong as seldom as it can. */
export function createAuthenticator(context: ServerContext, explain: (refusal: Answer) => Promise<string>) {
  const { settings, clock, session, state, attended } = context;
  let loggedIn = false;
  /** The one request that is trying the password, for which all others wait. */
  let firstAttempt: Promise<unknown> | undefined;
  let blockedBy: Promise<Failure> | Failure | undefined;
  /** An earlier refusal of this very password. */
  let earlierRefusal: Refusal | undefined;
  let savedLogin: Login | undefined;
  const checkPassword = lazily(() => send(probe(settings)));

  const loadState = lazily(async () => {
    const { login: stored, refusal } = await state.load();
    const now = clock.now();
    // A stored challenge that was decoded as UTF-8 cannot go into a header.
    const login = stored?.scheme === "digest" && /[^ -\xff]/.test(stored.challenge) ? undefined : stored;
    // The count must exceed that of any earlier process, and none sends more than a request per millisecond.
    if (login?.scheme === "digest") login.count = Math.max(0, Math.round(now - login.since));
    session.login ??= login ?? (settings.url.protocol === "https:" ? BASIC : undefined);
    if (!refusal || refusal.mark !== markOf(settings.password, refusal.salt)) return;
    earlierRefusal = refusal;
    const triesPerWindow = attended ? 3 : 2;
    const oldest = recent(refusal.times, now).at(-triesPerWindow);
    if (oldest === undefined) return;
    const message = `${refusal.message} So that the server does not lock you out, it is not asked again for ${formatDuration(oldest + LOCKOUT_WINDOW - now)}. A changed setting is tried at once.`;
    blockedBy = new Failure("credentials", message);
  });

  /** Returns any answer but the server's 401. */
  async function send(request: HttpRequest): Promise<Answer> {
    await loadState();
    while (firstAttempt) await firstAttempt;
    if (blockedBy) throw await blockedBy;
    const answer = sendAndRecord(request);
    if (!loggedIn) firstAttempt = Promise.allSettled([answer]).then(() => (firstAttempt = undefined));
    return answer;
  }

  async function sendAndRecord(request: HttpRequest): Promise<Answer> {
    const answer = await sendWithLogin(context, request);
    if (answer.elsewhere) return answer;
    if (answer.status === 401 && loggedIn && ["MOVE", "DELETE"].includes(request.method)) {
      // Apache also answers 401 to a verb that this user may not use. If the password is wrong, this throws.
      await checkPassword();
      return { ...answer, status: 403 };
    }
    if (answer.status === 401) {
      blockedBy ??= recordRefusal(answer);
      throw await blockedBy;
    }
    if (answer.status >= 300 && answer.status !== 404) return answer;
    loggedIn = true;
    const { login } = session;
    if (login !== savedLogin && !blockedBy) {
      savedLogin = login;
      await state.update(() => (login?.scheme === "none" ? { login } : { login, refusal: undefined }));
    }
    return answer;
  }

  async function recordRefusal(answer: Answer): Promise<Failure> {
    session.cookies = undefined;
    const salt = earlierRefusal?.salt ?? randomBytes(16).toString("hex");
    const message = earlierRefusal?.message ?? (await explain(answer));
    const times = [...recent(earlierRefusal?.times ?? [], clock.now()), clock.now()];
    const refusal = { salt, mark: markOf(settings.password, salt), times, message };
    await state.update(() => ({ login: session.login, refusal }));
    return new Failure("credentials", message);
  }

  return {
    send,
    /** For an address outside WebDAV, whose 401 says nothing about a password that has been accepted. */
    sendOutsideWebdav: (request: HttpRequest) =>
      loggedIn && !blockedBy ? sendWithLogin(context, request) : send(request),
    /** Every later request fails with this, unsent. The first reason stands, and is returned. */
    block: (failure: Failure) => (blockedBy ??= failure),
  };
}

function markOf(password: string, salt: string): string {
  return scryptSync(password, salt, MARK_BYTES).toString("hex");
}

/** A time far ahead is from before the clock was set back, and must not hold up the sync until then. */
function recent(times: number[], now: number): number[] {
  return times.filter((time) => Math.abs(now - time) < LOCKOUT_WINDOW);
}

/** Answers the server's challenges, and keeps the login that works in the session. */
async function sendWithLogin(context: ServerContext, request: HttpRequest): Promise<Answer> {
  const { settings, clock, session } = context;
  const known = session.login;
  if (!session.login) {
    // Over plain HTTP, Basic would show the password to anyone on the way, so the server is asked what it takes.
    const answer = await sendAs(context, NONE, probe(settings)).catch((error) => {
      // A server that redirects anonymous requests to another host gets Basic.
      if (!(error instanceof Failure) || error instanceof NetworkFailure) throw error;
    });
    if (answer && (answer.status >= 500 || answer.status === 429)) return answer;
    session.login = answer ? firstLogin(answer, clock.now()) : BASIC;
  }
  let { login } = session;
  for (let challenges = 0; ; challenges++) {
    const answer = await sendAs(context, login, request);
    const fresh = challenges > 0 || !known;
    const next = answer.elsewhere ? undefined : nextLogin(login, fresh, answer, clock.now());
    // Shared only now, so that no other request can spend a new nonce before this one has.
    if (challenges > 0 && answer.status !== 401) session.login = login;
    if (!next || challenges === MAX_CHALLENGES) return answer;
    login = next;
  }
}

function probe({ url }: WebdavSettings): HttpRequest {
  return { method: "PROPFIND", url: urlOf(url, ""), setting: "WEBDAV_URL", headers: { depth: "0" } };
}

function sendAs(context: ServerContext, login: Login, request: HttpRequest): Promise<Answer> {
  const { settings, http, session } = context;
  const authenticate: HttpRequest["authenticate"] = async (hop, send) => {
    // Compression changes a file's ETag, on Apache and nginx, to one that no If-Match accepts.
    const headers: Record<string, string> = { "accept-encoding": "identity", ...hop.headers };
    const cookie = session.cookies?.getCookieStringSync(cookieUrl(hop.url));
    if (cookie) headers.cookie = cookie;
    if (login.scheme === "basic")
      headers.authorization = basicAuthorization(settings.user, settings.password);
    if (login.scheme === "digest") headers.authorization = answerChallenge(settings, login, hop);
    const answer = await send({ ...hop, headers });
    await keepCookies(session, hop.url, answer);
    return answer;
  };
  return http({ ...request, authenticate });
}

async function keepCookies(session: WebdavSession, url: URL, answer: Answer): Promise<void> {
  const lines = [answer.headers["set-cookie"] ?? []].flat();
  // A refused request's session is of no use, unless it holds a Digest nonce.
  if (lines.length === 0 || (answer.status === 401 && !offers(answer, "digest"))) return;
  // Most servers set no cookie, and are saved the time that this takes to load.
  const { CookieJar } = await import("tough-cookie");
  // These cookies go to one server only, so the rule against public suffixes protects nothing.
  session.cookies ??= new CookieJar(undefined, { rejectPublicSuffixes: false, allowSecureOnLocal: false });
  for (const line of lines) session.cookies.setCookieSync(line, cookieUrl(url), { ignoreError: true });
}

/** tough-cookie decodes a path once, but RFC 6265 compares it with a cookie's Path as it was sent. */
function cookieUrl({ origin, pathname }: URL): string {
  return origin + pathname.replaceAll("%", "%25");
}
