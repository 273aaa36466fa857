import type { CookieJar } from "tough-cookie";
import { basicAuthorization, type Credentials } from "../../../base/http/request.ts";
import type { WebdavSettings } from "../settings.ts";
import { offers } from "./challenge.ts";
import { answerChallenge } from "./digest.ts";
import type { Login } from "./scheme.ts";

/** What outlives a cycle, so that the next one need not log in afresh. */
export interface WebdavSession {
  /** Nextcloud checks the password anew, which is slow, for each request that lacks its cookies. */
  cookies?: CookieJar;
  login?: Login;
}

export function createWebdavSession(): WebdavSession {
  return {};
}

export function credentialsFor(login: Login, account: WebdavSettings, session: WebdavSession): Credentials {
  return {
    headersFor(request) {
      const cookie = session.cookies?.getCookieStringSync(cookieUrl(request.url));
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
      // Most servers set no cookie, and are spared the time that this takes to load.
      const { CookieJar } = await import("tough-cookie");
      // These cookies go to one server only, so the rule against public suffixes protects nothing.
      session.cookies ??= new CookieJar(undefined, {
        rejectPublicSuffixes: false,
        allowSecureOnLocal: false,
      });
      for (const line of lines) session.cookies.setCookieSync(line, cookieUrl(url), { ignoreError: true });
    },
  };
}

/** tough-cookie decodes a path once, but RFC 6265 compares it with a cookie's Path as it was sent. */
function cookieUrl({ origin, pathname }: URL): string {
  return origin + pathname.replaceAll("%", "%25");
}
