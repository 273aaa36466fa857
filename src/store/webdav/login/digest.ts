import { createHash, randomBytes } from "node:crypto";
import type { HttpRequest } from "../../../net/http.ts";
import type { WebdavSettings } from "../settings.ts";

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
  return /^Digest\s/i.test(challenge) && hashFor(parametersOf(challenge).algorithm) !== undefined;
}

/** The Authorization header of RFC 7616. */
export function answerChallenge(
  { user, password }: Pick<WebdavSettings, "user" | "password">,
  digest: Digest,
  { method, url }: Pick<HttpRequest, "method" | "url">,
): string {
  const { realm = "", nonce = "", opaque, algorithm, qop = "" } = parametersOf(digest.challenge);
  const hash = (...parts: string[]): string =>
    createHash(hashFor(algorithm) ?? "md5")
      .update(parts.join(":"))
      .digest("hex");
  const uri = url.pathname + url.search;
  const nc = (++digest.count % 2 ** 32).toString(16).padStart(8, "0");
  const cnonce = randomBytes(16).toString("hex");
  const counted = qop.split(",").some((kind) => kind.trim() === "auth");

  const account = hash(user, realm, password);
  const secret = /-sess$/i.test(algorithm ?? "") ? hash(account, nonce, cnonce) : account;
  const response = hash(secret, nonce, ...(counted ? [nc, cnonce, "auth"] : []), hash(method, uri));
  const fields = [
    ...Object.entries({ username: user, realm, nonce, uri, response, opaque }).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}="${value.replace(/["\\]/g, "\\$&")}"`,
    ),
    `algorithm=${algorithm ?? "MD5"}`,
    ...(counted ? ["qop=auth", `nc=${nc}`, `cnonce="${cnonce}"`] : []),
  ];
  // A header goes out as Latin-1, and must carry the UTF-8 bytes of a name with accents.
  return Buffer.from(`Digest ${fields.join(", ")}`).toString("latin1");
}

function hashFor(algorithm = "MD5"): string | undefined {
  return HASHES[algorithm.toLowerCase().replace(/-sess$/, "")];
}

function parametersOf(challenge: string): Record<string, string | undefined> {
  const pairs = challenge.matchAll(/([\w-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]+))/g);
  return Object.fromEntries(
    Array.from(pairs, ([, name = "", quoted = "", bare]) => [
      name.toLowerCase(),
      bare ?? quoted.replace(/\\(.)/g, "$1"),
    ]),
  );
}
