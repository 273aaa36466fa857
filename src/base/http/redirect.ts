import { Failure } from "../failure.ts";
import { type Answer, type Http, type HttpRequest, header } from "./request.ts";

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
/** What another host may be told. Any other header could hold a secret. */
const HARMLESS = /^(accept|accept-encoding|cache-control|range)$/i;

/** Credentials follow a redirect that changes the path or upgrades to HTTPS, and no other. */
export function followingRedirects(send: Http): Http {
  return async (first) => {
    let request = first;
    let left = false;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const answer = await (request.authenticate?.(request, send) ?? send(request));
      const url = targetOf(answer, request.url);
      if (url === undefined) return left ? fromElsewhere(answer, request.url) : answer;

      if (url && !left && isSameServer(request.url, url)) {
        if (request.follows?.(url) === false) return answer;
        request = { ...request, url };
      } else if (url && request.method === "GET" && request.followsElsewhere && isAsSafe(request.url, url)) {
        left = true;
        request = anonymous(first, url);
      } else {
        throw refusal(request, url);
      }
    }
    throw new Failure("failed", `${request.url.host} redirects in a circle. Check ${first.setting}.`);
  };
}

/** Undefined for an answer that is no redirect, and null for a redirect to no web address. */
function targetOf(answer: Answer, from: URL): URL | null | undefined {
  const location = header(answer, "location");
  if (!REDIRECTS.includes(answer.status) || !location) return undefined;
  // A header is read as Latin-1, but some servers put a name into this one as plain UTF-8.
  const address = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`);
  const url = URL.canParse(address, from.href) ? new URL(address, from) : null;
  return url && /^https?:$/.test(url.protocol) ? url : null;
}

function isSameServer(from: URL, to: URL): boolean {
  const upgrade = from.protocol === "http:" && to.protocol === "https:" && to.hostname === from.hostname;
  return to.origin === from.origin || upgrade;
}

function isAsSafe(from: URL, to: URL): boolean {
  return from.protocol === "http:" || to.protocol === "https:";
}

function anonymous(request: HttpRequest, url: URL): HttpRequest {
  const headers = Object.entries(request.headers ?? {}).filter(([name]) => HARMLESS.test(name));
  const setting = `the download address that the server at ${request.setting} gives out`;
  return { ...request, url, setting, authenticate: undefined, headers: Object.fromEntries(headers) };
}

function fromElsewhere(answer: Answer, { host }: URL): Answer {
  const { "set-cookie": _cookies, "www-authenticate": _challenge, ...headers } = answer.headers;
  return { ...answer, headers, elsewhere: host };
}

/** Names no more than the origin, since a path or a query can be signed. */
function refusal({ url: from, setting }: HttpRequest, to: URL | null): Failure {
  if (!to) return new Failure("failed", `${from.host} redirects to an invalid address. Check ${setting}.`);
  const why = isAsSafe(from, to)
    ? `credentials never follow a redirect to another host. If the server has moved, put its new address in ${setting}. If that is a proxy's login page, exempt this address from the login.`
    : "notes and credentials never follow a redirect from HTTPS to plain HTTP. Set the server to give out https:// addresses; behind a proxy, it must be told that the proxy speaks HTTPS (X-Forwarded-Proto).";
  return new Failure("failed", `${from.host} redirects to ${to.origin}, and ${why}`);
}
