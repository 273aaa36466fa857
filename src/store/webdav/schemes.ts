import { hash as hashOf, randomBytes } from "node:crypto";
import { type Answer, type HttpRequest, listHeader } from "../../base/http/request.ts";
import type { WebdavSettings } from "./paths.ts";

/** How requests prove who we are. "none" is for a server that has not asked yet. */
export type Login = { scheme: "none" } | { scheme: "basic" } | Digest;

interface Digest {
  scheme: "digest";
  /** The server's offer, as it came. It holds no secret. */
  challenge: string;
  /** When it came. */
  since: number;
  /** How often it has been answered. A server may refuse a count that it has seen before. */
  count: number;
}

const HASHES: Record<string, string> = { md5: "md5", "sha-256": "sha256", "sha-512-256": "sha512-256" };
/** One item of a list, in which a comma between quotes separates nothing. */
const ITEM = /(?:"(?:[^"\\]|\\.)*"|[^,])+/g;
/** An item that begins with a word and no "=" names a scheme. */
const STARTS_CHALLENGE = /^[^\s=]+(\s+[^\s=]|$)/;
const PARAMETER = /([^\s,=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]+))/g;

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

function canAnswer(challenge: string): boolean {
  const { nonce, algorithm } = parametersOf(challenge);
  return schemeOf(challenge) === "digest" && nonce !== undefined && hashFor(algorithm) !== undefined;
}

/** The ways to log in that an answer offers (RFC 9110, 11.6.1). Each character stands for one byte. */
export function challengesIn(answer: Answer): string[] {
  const challenges: string[] = [];
  for (const item of listHeader(answer, "www-authenticate").match(ITEM) ?? []) {
    const startsOne = STARTS_CHALLENGE.test(item.trim());
    challenges.push(startsOne ? item.trim() : `${challenges.pop() ?? ""},${item}`);
  }
  return challenges;
}

export function offers(answer: Answer, scheme: "basic" | "digest"): boolean {
  return challengesIn(answer).some((challenge) => schemeOf(challenge) === scheme);
}

function schemeOf(challenge: string): string | undefined {
  return challenge.split(/[\s,]/)[0]?.toLowerCase();
}

function parametersOf(challenge: string): Record<string, string | undefined> {
  const parameters: Record<string, string> = {};
  for (const [, name = "", quoted = "", bare] of challenge.matchAll(PARAMETER))
    parameters[name.toLowerCase()] = bare ?? quoted.replace(/\\(.)/g, "$1");
  return parameters;
}

/** The Authorization header of RFC 7616. As in any header, each character stands for one byte. */
export function answerChallenge(account: WebdavSettings, digest: Digest, request: HttpRequest): string {
  const { method, url, body = "" } = request;
  const {
    realm = "",
    nonce = "",
    opaque,
    algorithm = "MD5",
    qop: qops = "",
  } = parametersOf(digest.challenge);
  const hash = (...parts: string[]): string =>
    hashOf(hashFor(algorithm) ?? "md5", Buffer.from(parts.join(":"), "latin1"));
  const username = asBytes(account.user);
  const uri = url.pathname + url.search;
  const offered = qops.toLowerCase().split(/[\s,]+/);
  const qop = ["auth", "auth-int"].find((kind) => offered.includes(kind));
  const nc = (++digest.count % 2 ** 32).toString(16).padStart(8, "0");
  const hasSession = /-sess$/i.test(algorithm);
  // A server may keep the session key of the first request, so a session has only one cnonce.
  const cnonce = hasSession ? hash(nonce, String(digest.since)) : randomBytes(16).toString("hex");

  const secret = hash(username, realm, asBytes(account.password));
  const key = hasSession ? hash(secret, nonce, cnonce) : secret;
  const target = qop === "auth-int" ? hash(method, uri, hash(asBytes(body))) : hash(method, uri);
  const response = qop ? hash(key, nonce, nc, cnonce, qop, target) : hash(key, nonce, target);
  const quoted = { username, realm, nonce, uri, response, opaque, ...((qop || hasSession) && { cnonce }) };
  const fields = Object.entries(quoted).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}="${value.replace(/["\\]/g, "\\$&")}"`,
  );
  return `Digest ${fields.join(", ")}, algorithm=${algorithm}${qop ? `, qop=${qop}, nc=${nc}` : ""}`;
}

function hashFor(algorithm = "MD5"): string | undefined {
  return HASHES[algorithm.toLowerCase().replace(/-sess$/, "")];
}

function asBytes(content: string | Uint8Array): string {
  return Buffer.from(content).toString("latin1");
}
