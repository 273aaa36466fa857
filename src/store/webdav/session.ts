import type { CookieJar } from "tough-cookie";
import type { DigestContext } from "webdav";
import type { Answer } from "../../net/http.ts";

/** What outlives a cycle, so that the next one need not log in afresh. */
export interface WebdavSession {
  /** Nextcloud checks the password anew, which is slow, for each request that lacks its cookies. */
  cookies: Promise<CookieJar> | undefined;
  /** The last Digest challenge that was answered with success. */
  digest: DigestContext | undefined;
}

export function createWebdavSession(): WebdavSession {
  return { cookies: undefined, digest: undefined };
}

export async function cookieHeader(session: WebdavSession, url: URL): Promise<Record<string, string>> {
  const cookie = (await session.cookies)?.getCookieStringSync(url.href);
  return cookie ? { cookie } : {};
}

export async function keepCookies(session: WebdavSession, url: URL, answer: Answer): Promise<void> {
  const cookies = answer.headers["set-cookie"];
  if (!cookies) return;
  // Most servers set none, and the library is slow to load.
  session.cookies ??= import("tough-cookie").then(({ CookieJar }) => new CookieJar());
  const jar = await session.cookies;
  for (const cookie of [cookies].flat()) jar.setCookieSync(cookie, url.href, { ignoreError: true });
}
