import * as z from "zod/mini";
import { Failure } from "../../base/failure.ts";
import { NetworkFailure } from "../../base/http/network-failure.ts";
import { type Answer, basicAuthorization, type Http } from "../../base/http/request.ts";
import { parseJson } from "../../base/json.ts";
import { type Clock, MINUTE, SECOND } from "../../base/time.ts";
import { explainUnavailable, nextcloudUserId } from "../../store/webdav/nextcloud.ts";
import type { Changes } from "./env-file.ts";

/** Nextcloud's Login Flow v2: the person opens `link`, and we are given an app password. */
export interface Login {
  link: URL;
  home: URL;
  poll: URL;
  token: string;
}

const LINK_MINUTES = 20;
const POST = { method: "POST", setting: "Nextcloud's address", maxBytes: 64 * 2 ** 10 };
const OWN_PAGE = /\/(\w+\.php|apps|login|settings|call|[sfu])\/.*/;
const MOST_FOLDERS = 3;

const webAddress = z.url({ protocol: /^https?$/ });
const filled = z.string().check(z.minLength(1));
const offer = z.object({ login: webAddress, poll: z.object({ token: z.string(), endpoint: webAddress }) });
const grant = z.object({ loginName: filled, appPassword: filled });

/** Takes any address from the browser. */
export async function startLogin(address: string, http: Http): Promise<Login> {
  const typed = asUrl(address);
  let firstFailure: Failure | undefined;
  for (const home of possibleHomes(typed)) {
    try {
      const url = new URL("index.php/login/v2", home);
      const follows = (to: URL): boolean => to.pathname.endsWith("/login/v2");
      const answer = await http({ ...POST, url, body: "", follows });
      const offered = parsed(offer, answer);
      if (offered) return loginAt(home, offered);
      firstFailure ??= unavailable(home, answer);
    } catch (error) {
      if (!(error instanceof Failure) || error instanceof NetworkFailure) throw error;
      firstFailure ??= error;
    }
  }
  const noLogin = `No Nextcloud offers a login at ${typed.host}. Copy the address from a browser that shows your files. If a proxy asks for a login of its own first, exempt Nextcloud from it.`;
  throw firstFailure ?? new Failure("failed", noLogin);
}

export function invitation({ link }: Login): string {
  return `Open this link in a browser, on any device, and grant access. It lasts ${LINK_MINUTES} minutes.\n${link.href}`;
}

/** Waits until the person has granted access, and gives the settings for it. */
export async function finishLogin(login: Login, http: Http, clock: Clock): Promise<Changes> {
  const { home } = login;
  const { loginName, appPassword } = await awaitGrant(login, http, clock);
  const authorization = basicAuthorization(loginName, appPassword);
  const id = await nextcloudUserId(home, async (request) => {
    const answer = await http({ ...request, headers: { ...request.headers, authorization } });
    if (answer.status !== 401) return answer;
    throw new Failure(
      "credentials",
      `${home.host} refused the app password that it had just made (401). Check that its web server and any proxy pass on the Authorization header.`,
    );
  });
  // The older address needs no id.
  const files = id === undefined ? "webdav" : `dav/files/${encodeURIComponent(id)}`;
  return { WEBDAV_URL: `${home.href}remote.php/${files}/`, WEBDAV_USER: loginName, WEBDAV_PASS: appPassword };
}

async function awaitGrant({ poll, token }: Login, http: Http, clock: Clock): Promise<z.infer<typeof grant>> {
  const headers = { "content-type": "application/x-www-form-urlencoded" };
  const request = { ...POST, url: poll, headers, body: new URLSearchParams({ token }).toString() };
  // Nextcloud answers 404 for a link that is pending, expired or turned down alike.
  for (const end = clock.now() + LINK_MINUTES * MINUTE; clock.now() < end; await clock.sleep(SECOND)) {
    const answer = await http(request).catch((error) => {
      if (!(error instanceof NetworkFailure && error.transient)) throw error;
    });
    if (!answer || answer.status === 404 || answer.status === 429 || answer.status >= 500) continue;
    const granted = parsed(grant, answer);
    if (granted) return granted;
    throw new Failure(
      [401, 403].includes(answer.status) ? "credentials" : "failed",
      `${poll.host} gave no app password (${answer.status}). Try again, or make one under Personal settings → Security and set WEBDAV_PASS to it.`,
    );
  }
  throw new Failure(
    "failed",
    `The link expired after ${LINK_MINUTES} minutes with no access granted. Try again for a new one.`,
  );
}

function asUrl(typed: string): URL {
  const address = typed.trim().replace(/^(?!\w+:\/\/)/, "https://");
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new Failure("settings", "That is not a web address. Give one such as https://cloud.example.com.");
}

/** The likeliest first. Nextcloud can be installed in a folder of any name. */
function possibleHomes({ origin, pathname }: URL): URL[] {
  const names = pathname.split("/").filter(Boolean).slice(0, MOST_FOLDERS);
  const folders = names.map((_, index) => `/${names.slice(0, index + 1).join("/")}/`);
  const paths = new Set([`${pathname}/`.replace(/\/+/g, "/").replace(OWN_PAGE, "/"), "/", ...folders]);
  return [...paths].filter((path) => !path.includes(".php/")).map((path) => new URL(origin + path));
}

/** Behind a proxy, Nextcloud often mistakes its own scheme or host. Secrets go only to the one that was typed. */
function loginAt(typed: URL, offered: z.infer<typeof offer>): Login {
  const [login, endpoint] = [new URL(offered.login), new URL(offered.poll.endpoint)];
  const isUpgrade =
    typed.protocol === "http:" && endpoint.protocol === "https:" && endpoint.hostname === typed.hostname;
  const { origin, protocol, hostname } = isUpgrade ? endpoint : typed;
  const isDowngrade = protocol === "https:" && login.protocol === "http:" && login.hostname === hostname;
  return {
    link: isDowngrade ? new URL(origin + login.pathname + login.search) : login,
    home: new URL(origin + typed.pathname),
    poll: new URL(origin + endpoint.pathname),
    token: offered.poll.token,
  };
}

function unavailable(url: URL, answer: Answer): Failure | undefined {
  const reason = explainUnavailable({ url, user: "", password: "", folder: "" }, answer);
  if (reason) return new Failure("failed", reason);
  if (answer.status !== 429 && answer.status < 500) return undefined;
  return new Failure("failed", `${url.host} could not begin a login (${answer.status}). Try again later.`);
}

function parsed<T>(schema: z.ZodMiniType<T>, { status, body }: Answer): T | undefined {
  return status === 200 ? schema.safeParse(parseJson(body)).data : undefined;
}
