import type { DigestContext, Response } from "webdav";
import {
  createDigestContext,
  generateDigestAuthHeader,
  parseDigestAuth,
} from "webdav/dist/node/auth/digest.js";
import { type Answer, basicAuthorization, type HttpRequest, header } from "../../net/http.ts";
import type { WebdavSession } from "./session.ts";
import type { WebdavSettings } from "./settings.ts";

type Account = Pick<WebdavSettings, "user" | "password">;

const MAX_CHALLENGES = 3;
const BEFORE_SCHEME = /,\s*(?=(?:Basic|Digest|Bearer|Negotiate|NTLM)(?:\s|,|$))/i;
const MD5_DIGEST = /^Digest\s(?!.*algorithm="?SHA)/i;
const BASIC = /^Basic\b/i;

/** Sends Basic at once, or Digest where the server wants that. A 401 that comes back is final. */
export async function sendAuthorized(
  account: Account,
  session: WebdavSession,
  request: HttpRequest,
  send: (authorization: string) => Promise<Answer>,
): Promise<Answer> {
  let { digest } = session;
  for (let challenges = 0; ; challenges++) {
    const answer = await send(
      digest ? digestAuthorization(digest, request) : basicAuthorization(account.user, account.password),
    );
    if (answer.status !== 401) {
      // Shared only now, so that no other request can spend a new nonce before this one has.
      if (challenges > 0) session.digest = digest;
      return answer;
    }

    const offers = offersIn(answer);
    const challenge = offers.find((offer) => MD5_DIGEST.test(offer));
    // Apache refuses a nonce from before its restart without calling it stale, so only a new one tests the password.
    const passwordWasTested = digest
      ? challenges > 0 && !/stale="?true/i.test(challenge ?? "")
      : offers.some((offer) => BASIC.test(offer));
    if (!challenge || passwordWasTested || challenges === MAX_CHALLENGES) return answer;
    digest = parseChallenge(account, challenge);
  }
}

/** True when a 401 offers only ways to log in that we do not have, so that no password would do. */
export function offersOnlyOtherSchemes(answer: Answer): boolean {
  const offers = offersIn(answer);
  return offers.length > 0 && !offers.some((offer) => BASIC.test(offer) || MD5_DIGEST.test(offer));
}

function offersIn(answer: Answer): string[] {
  const offers = header(answer, "www-authenticate");
  return offers ? Buffer.from(offers, "latin1").toString().split(BEFORE_SCHEME) : [];
}

function parseChallenge({ user, password }: Account, challenge: string): DigestContext {
  const digest = { ...createDigestContext(user, password, ""), algorithm: "MD5" };
  parseDigestAuth({ headers: { get: () => challenge } } as unknown as Response, digest);
  return digest;
}

function digestAuthorization(digest: DigestContext, { method, url }: HttpRequest): string {
  const authorization = generateDigestAuthHeader({ method, url: url.href }, digest);
  digest.nc++;
  // A header goes out as Latin-1, and must carry the UTF-8 bytes of a name with accents.
  return Buffer.from(authorization).toString("latin1");
}
