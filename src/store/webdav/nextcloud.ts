import { type Answer, type Http, header } from "../../base/http/request.ts";
import { parseJson } from "../../base/json.ts";
import { SECOND } from "../../base/time/clock.ts";
import { destinationOf, type WebdavSettings } from "./settings.ts";

const USERS_FILES = /^(https?:\/\/)[^@/]*@(.*?)\/remote\.php\/(?:webdav|dav\/files\/[^/]+)\/(.*)$/;
const PROBE = {
  method: "GET",
  setting: "WEBDAV_URL",
  timeout: 5 * SECOND,
  maxBytes: 64 * 2 ** 10,
  follows: ({ pathname }: URL): boolean => /status\.php$|cloud\/user$/.test(pathname),
};

/** Whether an answer is from Nextcloud or ownCloud, or at least from one of their addresses. */
export function isNextcloud({ url }: WebdavSettings, answer?: Answer): boolean {
  const exception = answer ? exceptionIn(answer) : "";
  return /\/(remote|public)\.php\//.test(url.pathname) || /OCA?\\|owncloud\.org/.test(exception);
}

/**
 * Where a browser shows a folder or a note, if the server is a Nextcloud. `destination` is `Store.destination`,
 * or the settings that it is made from. A note's link opens its folder, scrolled to the note.
 */
export function linkTo(
  destination: string | WebdavSettings | { root: string },
  path: string,
): string | undefined {
  if (typeof destination !== "string")
    return "url" in destination ? linkTo(destinationOf(destination), path) : undefined;
  const [, scheme, home, folder] = USERS_FILES.exec(destination) ?? [];
  if (folder === undefined) return undefined;
  const names = `${folder}${path}`.split("/").filter(Boolean).map(encodeURIComponent);
  const note = /\.md$/i.test(path) ? `&scrollto=${names.pop()}` : "";
  return `${scheme}${home}/index.php/apps/files/?dir=/${names.join("/")}${note}`;
}

/** The error document of SabreDAV, on which Nextcloud is built. "" for any other answer. */
export function exceptionIn({ status, body }: Answer): string {
  const text = status >= 400 ? body.toString("utf8", 0, 4096) : "";
  return text.includes("<s:exception>") ? text : "";
}

/** Why Nextcloud is turning every request away, if it is. Asking again within a cycle would not help. */
export function explainUnavailable(settings: WebdavSettings, answer: Answer): string | undefined {
  if (answer.status !== 503 && answer.status !== 429) return undefined;
  const { url, user } = settings;
  const text = answer.body.toString("utf8", 0, 4096);
  if (answer.status === 429) {
    return isNextcloud(settings, answer) && !header(answer, "retry-after")
      ? `${url.host} has locked this network's address out after too many wrong passwords (429), from this or any other device. Find the device with the old password. The lock-out ends 30 minutes after the last wrong try, or when an administrator runs \`occ security:bruteforce:reset ADDRESS\`.`
      : undefined;
  }
  if (
    /MaintenanceMode|in maintenance mode/i.test(text) ||
    header(answer, "x-nextcloud-maintenance-mode") === "1"
  ) {
    return `${url.host} is in maintenance mode (503), as during an update. Wait: the next sync tries again. If it stays so, an administrator must finish the update, or run \`occ maintenance:mode --off\`.`;
  }
  // The message is translated, while the name of the exception is not.
  if (/(Account|User) disabled|DisabledUserException|User\\LoginException/i.test(text)) {
    return `${url.host} says that the account "${user}" is disabled (503). Ask an administrator to enable it, under Accounts or with \`occ user:enable\`.`;
  }
  return undefined;
}

export async function hasStatusPage(home: string, http: Http): Promise<boolean> {
  const { body } = await http({ ...PROBE, url: new URL("status.php", home) });
  return /^\s*\{.*"installed"\s*:.*"versionstring"\s*:/s.test(body.toString());
}

/** The id that goes into a WebDAV address, which need not be the login name. `asUser` adds the credentials. */
export async function nextcloudUserId(home: string | URL, asUser: Http): Promise<string | undefined> {
  const url = new URL("ocs/v1.php/cloud/user?format=json", home);
  const headers = { "ocs-apirequest": "true", accept: "application/json" };
  const { status, body } = await asUser({ ...PROBE, url, headers });
  if (status !== 200) return undefined;
  // Where a proxy drops the query, the answer is XML.
  const id: unknown =
    Object(parseJson(body)).ocs?.data?.id ??
    /<ocs>.*?<data>.*?<id>([^<&]+)<\/id>/s.exec(body.toString())?.[1];
  return typeof id === "string" && id !== "" ? id : undefined;
}
