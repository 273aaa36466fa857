import { createHash, timingSafeEqual } from "node:crypto";

/** Whether a request gives the token, as a bearer token or in its query. */
export function hasToken(token: string, authorization: string | undefined, query: string): boolean {
  const candidates = [
    /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1],
    new URLSearchParams(query).get("token"),
    // A Base64 token is pasted into an address as it is, where its + would mean a space.
    new URLSearchParams(query.replaceAll("+", "%2B")).get("token"),
  ];
  return candidates.some((given) => given && timingSafeEqual(digest(given), digest(token)));
}

/** Digests all have one length, so the time of a comparison does not reveal the token's length either. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
