import { Failure } from "../../base/failure.ts";
import { type Answer, type Http, header } from "../../base/http/request.ts";
import { parseJson } from "../../base/json.ts";
import { lazily } from "../../base/lazy.ts";
import { SECOND } from "../../base/time.ts";
import { decodedPath, destinationOf, folderPath, type WebdavSettings } from "./paths.ts";

const USERS_FILES = /^(https?:\/\/)[^@/]*@(.*?)\/remote\.php\/(?:webdav|dav\/files\/[^/]+)\/(.*)$/;
const WEBDAV_ROOT =
  /\/(remote\.php\/(webdav|dav\/(files|spaces|groupfolders)\/[^/]+)|public\.php\/(web)?dav)\//;
const USERS_FOLDER = /\/remote\.php\/dav\/files\/([^/]+)\//;
const OWN_PAGE = /\/(index\.php|remote\.php|apps|login|settings|s|f)\/.*/;
const NEXTCLOUD_PAGE = /\/(remote\.php|apps\/(files|dashboard))\//;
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
 * Where a browser shows a folder, or the folder of a note, if the server is a Nextcloud. Only before Nextcloud 28
 * does it scroll to the note. `where` is `Store.destination`, or the settings that it is made from.
 */
export function linkTo(where: string | WebdavSettings | { root: string }, path: string): string | undefined {
  if (typeof where !== "string") return "url" in where ? linkTo(destinationOf(where), path) : undefined;
  const [, scheme, home, folder] = USERS_FILES.exec(where) ?? [];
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
  const { url, user } = settings;
  if (answer.status === 429 && isNextcloud(settings, answer) && !header(answer, "retry-after"))
    return `${url.host} has locked this network's address out after too many wrong passwords (429), from this or any other device. Find the device with the old password. The lock-out ends 30 minutes after the last wrong try, or when an administrator runs \`occ security:bruteforce:reset ADDRESS\`.`;
  if (answer.status !== 503) return undefined;
  const text = answer.body.toString("utf8", 0, 4096);
  const saysMaintenance = header(answer, "x-nextcloud-maintenance-mode") === "1";
  if (saysMaintenance || /MaintenanceMode|in maintenance mode/i.test(text))
    return `${url.host} is in maintenance mode (503), as during an update. Wait: the next sync tries again. If it stays so, an administrator must finish the update, or run \`occ maintenance:mode --off\`.`;
  // The message is translated, while the name of the exception is not.
  if (/(Account|User) disabled|DisabledUserException|User\\LoginException/i.test(text))
    return `${url.host} says that the account "${user}" is disabled (503). Ask an administrator to enable it, under Accounts or with \`occ user:enable\`.`;
  return undefined;
}

/** The id that goes into a WebDAV address, which need not be the login name. `asUser` adds the credentials. */
export async function nextcloudUserId(home: string | URL, asUser: Http): Promise<string | undefined> {
  const url = new URL("ocs/v1.php/cloud/user?format=json", home);
  const headers = { "ocs-apirequest": "true", accept: "application/json" };
  const { status, body } = await asUser({ ...PROBE, url, headers });
  if (status !== 200) return undefined;
  // Where a proxy drops the query, the answer is XML.
  const inXml = /<ocs>.*?<data>.*?<id>([^<&]+)<\/id>/s.exec(body.toString())?.[1];
  const id: unknown = Object(parseJson(body)).ocs?.data?.id ?? inXml;
  return typeof id === "string" && id !== "" ? id : undefined;
}

/**
 * Finds out, once, whether WEBDAV_URL is an address of a Nextcloud or ownCloud at which this user cannot store
 * files. Some of those answer a listing all the same: /remote.php/dav/, and any other user's folder.
 */
export function createAddressCheck({ url, user, folder }: WebdavSettings, anonymous: Http, asUser: Http) {
  // OUTPUT_DIR may hold the end of the address.
  const path = decodedPath(url.pathname) + folderPath(folder);
  const home = url.origin + url.pathname.replace(OWN_PAGE, "/");
  const folderOf = (id: string): string => `${home}remote.php/dav/files/${encodeURIComponent(id)}/`;
  const userId = lazily(() => nextcloudUserId(home, asUser).catch(ignoreFailure));
  const hasStatusPage = lazily(async () => {
    const answer = await anonymous({ ...PROBE, url: new URL("status.php", home) }).catch(ignoreFailure);
    return /^\s*\{.*"installed"\s*:.*"versionstring"\s*:/s.test(answer?.body.toString() ?? "");
  });

  async function isOtherPage(): Promise<boolean> {
    if (WEBDAV_ROOT.test(path)) return false;
    if (check.speaksWebdav) return url.pathname.includes("/remote.php/");
    return NEXTCLOUD_PAGE.test(url.pathname) || hasStatusPage();
  }

  function explainOtherPage(id?: string): string {
    const anyUser = `${home}remote.php/webdav/`;
    const byName = `${folderOf(user)} or, if your user id is not "${user}", to ${anyUser}`;
    const guess = user.includes("@") ? anyUser : byName;
    return `${url.origin}${url.pathname} belongs to a Nextcloud or ownCloud, but is not its WebDAV address. Set WEBDAV_URL to ${id ? folderOf(id) : guess}`;
  }

  const check = {
    /** Set once the address has given a listing. */
    speaksWebdav: false,
    /** What is wrong with the address, and the right one. May ask the server who we are. */
    fault: lazily(async () => {
      if (await isOtherPage()) return explainOtherPage(await userId());
      const owner = USERS_FOLDER.exec(path)?.[1];
      const id = owner && (await userId());
      if (!id || id.toLowerCase() === owner.toLowerCase()) return undefined;
      return `WEBDAV_URL names the folder of "${owner}", but the user id of "${user}" is "${id}". Set WEBDAV_URL to ${folderOf(id)}`;
    }),
    /** The same, as far as it can be told without the password. */
    faultWithoutLogin: async () => ((await isOtherPage()) ? explainOtherPage() : undefined),
  };
  return check;
}

/** A failure while looking for the cause must not hide the original failure. */
function ignoreFailure(error: unknown): undefined {
  if (!(error instanceof Failure)) throw error;
}
