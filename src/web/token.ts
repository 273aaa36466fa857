import { createHash, timingSafeEqual } from "node:crypto";

/** Whether a request gives the token, as a bearer token or in its query. */
export function bearsToken(token: string, authorization: string | undefined, query: string): boolean {
  const offers = [
    /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1],
    new URLSearchParams(query).get("token"),
    // A Base64 token is pasted into an address as it is, where its + would mean a space.
    new URLSearchParams(query.replaceAll("+", "%2B")).get("token"),
  ];
  return offers.some((offer) => offer && timingSafeEqual(digest(offer), digest(token)));
}

/** Digests are all of one length, so the time of a comparison does not tell even the token's. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
