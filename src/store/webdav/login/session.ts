import { Cookies } from "./cookies.ts";
import type { Login } from "./scheme.ts";

/** What outlives a cycle, so that the next one need not log in afresh. */
export interface WebdavSession {
  /** Nextcloud checks the password anew, which is slow, for each request that lacks its cookies. */
  cookies: Cookies;
  login: Login | undefined;
}

export function createWebdavSession(): WebdavSession {
  return { cookies: new Cookies(), login: undefined };
}
