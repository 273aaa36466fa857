import { createHash, randomBytes } from "node:crypto";
import type { HttpRequest } from "../../../base/http/request.ts";
import type { WebdavSettings } from "../settings.ts";
import { parametersOf, schemeOf } from "./challenge.ts";

export interface Digest {
  scheme: "digest";
  /** The server's offer, as it came. It holds no secret. */
  challenge: string;
  /** When it came. */
  since: number;
  /** How often it has been answered. A server may refuse a count that it has seen before. */
  count: number;
}

const HASHES: Record<string, string> = { md5: "md5", "sha-256": "sha256", "sha-512-256": "sha512-256" };

export function canAnswer(challenge: string): boolean {
  const { nonce, algorithm } = parametersOf(challenge);
  return schemeOf(challenge) === "digest" && nonce !== undefined && hashFor(algorithm) !== undefined;
}

/** The Authorization header of RFC 7616. As in any header, each character stands for one byte. */
export function answerChallenge(
  account: Pick<WebdavSettings, "user" | "password">,
  digest: Digest,
  { method, url, body = "" }: HttpRequest,
): string {
  const {
    realm = "",
    nonce = "",
    opaque,
    algorithm = "MD5",
    qop: offered = "",
  } = parametersOf(digest.challenge);
  const hash = (...parts: string[]): string =>
    createHash(hashFor(algorithm) ?? "md5")
      .update(parts.join(":"), "latin1")
      .digest("hex");
  const [username, password] = [asBytes(account.user), asBytes(account.password)];
  const uri = url.pathname + url.search;
  const qop = ["auth", "auth-int"].find((kind) =>
    offered
      .toLowerCase()
      .split(/[\s,]+/)
      .includes(kind),
  );
  const nc = (++digest.count % 2 ** 32).toString(16).padStart(8, "0");
  const hasSession = /-sess$/i.test(algorithm);
  // A server may keep the session key of the first request, so a session has only one cnonce.
  const cnonce = hasSession ? hash(nonce, String(digest.since)) : randomBytes(16).toString("hex");

  const secret = hash(username, realm, password);
  const key = hasSession ? hash(secret, nonce, cnonce) : secret;
  const target = qop === "auth-int" ? hash(method, uri, hash(asBytes(body))) : hash(method, uri);
  const response = qop ? hash(key, nonce, nc, cnonce, qop, target) : hash(key, nonce, target);
  const quoted = {
    username,
    realm,
    nonce,
    uri,
    response,
    opaque,
    cnonce: qop || hasSession ? cnonce : undefined,
  };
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
