import type { Answer } from "../../../base/http/request.ts";
import { challengesIn, offers, parametersOf } from "./challenge.ts";
import { canAnswer, type Digest } from "./digest.ts";

/** How requests prove who we are. "none" is for a server that has not asked yet. */
export type Login = { scheme: "none" } | { scheme: "basic" } | Digest;

export const BASIC: Login = { scheme: "basic" };
export const NONE: Login = { scheme: "none" };

/** The login that the answer to a request without one calls for. Digest keeps the password off the wire. */
export function firstLogin(answer: Answer, now: number): Login {
  if (answer.status === 207) return NONE;
  // Some gateways never ask, and answer an anonymous request with an error or a login page.
  return digestOffered(answer, now) ?? (offers(answer, "digest") && !offers(answer, "basic") ? NONE : BASIC);
}

/** What to try after this answer, if anything. `fresh` says that the server has only just offered `login`. */
export function nextLogin(login: Login, fresh: boolean, answer: Answer, now: number): Login | undefined {
  if (login.scheme === "none") {
    const next = [401, 403].includes(answer.status) ? firstLogin(answer, now) : NONE;
    return next === NONE ? undefined : next;
  }
  if (answer.status !== 401) return undefined;
  const digest = digestOffered(answer, now);
  if (login.scheme === "basic") return offers(answer, "basic") ? undefined : digest;
  // Apache refuses a nonce from before its restart without calling it stale, so only a new one tests the password.
  if (digest && (!fresh || parametersOf(digest.challenge).stale?.toLowerCase() === "true")) return digest;
  // A server may offer Digest beside Basic, and yet have this account's password for Basic only.
  return offers(answer, "basic") ? BASIC : undefined;
}

/** True when a 401 offers only ways to log in that we do not have, so that no password would do. */
export function offersOnlyOtherSchemes(answer: Answer): boolean {
  const all = challengesIn(answer);
  return all.length > 0 && !offers(answer, "basic") && !all.some(canAnswer);
}

function digestOffered(answer: Answer, now: number): Digest | undefined {
  const challenge = challengesIn(answer).find(canAnswer);
  return challenge ? { scheme: "digest", challenge, since: now, count: 0 } : undefined;
}
