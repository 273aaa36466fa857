import { type Answer, header } from "../../../net/http.ts";
import { canAnswer, type Digest } from "./digest.ts";

/** How requests prove who we are. "none" is for a server that has not asked yet. */
export type Login = { scheme: "none" } | { scheme: "basic" } | Digest;

export const BASIC: Login = { scheme: "basic" };
export const NONE: Login = { scheme: "none" };

const BEFORE_SCHEME = /,\s*(?=(?:Basic|Digest|Bearer|Negotiate|NTLM)(?:\s|,|$))/i;

/** The login that the answer to a request without one calls for. Digest keeps the password off the wire. */
export function firstLogin(answer: Answer, now: number): Login {
  if (answer.status === 207) return NONE;
  // Some gateways never ask, and show a stranger an error or a login page.
  return digestOffered(answer, now) ?? (offers(answer, "Digest") && !offers(answer, "Basic") ? NONE : BASIC);
}

/** What to try after this answer, if anything. `fresh` says that the server has only just offered `login`. */
export function nextLogin(login: Login, fresh: boolean, answer: Answer, now: number): Login | undefined {
  if (login.scheme === "none") {
    const next = [401, 403].includes(answer.status) ? firstLogin(answer, now) : NONE;
    return next === NONE ? undefined : next;
  }
  if (answer.status !== 401) return undefined;
  const digest = digestOffered(answer, now);
  if (login.scheme === "basic") return offers(answer, "Basic") ? undefined : digest;
  // Apache refuses a nonce from before its restart without calling it stale, so only a new one tests the password.
  if (digest && (!fresh || /stale="?true/i.test(digest.challenge))) return digest;
  // A server may offer Digest beside Basic, and yet have this account's password for Basic only.
  return offers(answer, "Basic") ? BASIC : undefined;
}

/** True when a 401 offers only ways to log in that we do not have, so that no password would do. */
export function offersOnlyOtherSchemes(answer: Answer): boolean {
  const all = offersIn(answer);
  return all.length > 0 && !offers(answer, "Basic") && !all.some(canAnswer);
}

export function offers(answer: Answer, scheme: "Basic" | "Digest"): boolean {
  return offersIn(answer).some((offer) => offer.toLowerCase().startsWith(scheme.toLowerCase()));
}

function digestOffered(answer: Answer, now: number): Digest | undefined {
  const challenge = offersIn(answer).find(canAnswer);
  return challenge ? { scheme: "digest", challenge, since: now, count: 0 } : undefined;
}

function offersIn(answer: Answer): string[] {
  const all = header(answer, "www-authenticate");
  return all ? Buffer.from(all, "latin1").toString().split(BEFORE_SCHEME) : [];
}
