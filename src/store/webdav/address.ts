import { Failure } from "../../base/failure.ts";
import type { Http } from "../../base/http/request.ts";
import { hasStatusPage, nextcloudUserId } from "./nextcloud.ts";
import { decodedPath, folderPath } from "./paths.ts";
import type { WebdavSettings } from "./settings.ts";

const WEBDAV_ROOT =
  /\/(remote\.php\/(webdav|dav\/(files|spaces|groupfolders)\/[^/]+)|public\.php\/(web)?dav)\//;
const USERS_FOLDER = /\/remote\.php\/dav\/files\/([^/]+)\//;
const OWN_PAGE = /\/(index\.php|remote\.php|apps|login|settings|s|f)\/.*/;
const NEXTCLOUD_PAGE = /\/(remote\.php|apps\/(files|dashboard))\//;

/**
 * Finds out, once, whether WEBDAV_URL is an address of a Nextcloud or ownCloud at which this user cannot store
 * files. Some of those answer a listing all the same: /remote.php/dav/, and any other user's folder.
 */
export class AddressCheck {
  /** Set once the address has given a listing. */
  speaksWebdav = false;
  readonly #settings: WebdavSettings;
  readonly #anonymous: Http;
  readonly #asUser: Http;
  /** OUTPUT_DIR may hold the end of the address. */
  readonly #path: string;
  readonly #home: string;
  #isOtherPage: Promise<boolean | undefined> | undefined;
  #fault: Promise<string | undefined> | undefined;

  constructor(settings: WebdavSettings, anonymous: Http, asUser: Http) {
    const { url, folder } = settings;
    this.#settings = settings;
    this.#anonymous = anonymous;
    this.#asUser = asUser;
    this.#path = `${decodedPath(url.pathname)}${folderPath(folder)}`;
    this.#home = url.origin + url.pathname.replace(OWN_PAGE, "/");
  }

  /** What is wrong with the address, and the right one. May ask the server who we are. */
  fault(): Promise<string | undefined> {
    this.#fault ??= this.#examine();
    return this.#fault;
  }

  /** The same, as far as it can be told without the password. */
  async faultWithoutLogin(): Promise<string | undefined> {
    return (await this.#isSomeOtherPage()) ? this.#explainOtherPage(undefined) : undefined;
  }

  async #examine(): Promise<string | undefined> {
    const userId = (): Promise<string | undefined> =>
      nextcloudUserId(this.#home, this.#asUser).catch(ignoreFailure);
    if (await this.#isSomeOtherPage()) return this.#explainOtherPage(await userId());
    const owner = USERS_FOLDER.exec(this.#path)?.[1];
    const id = owner && (await userId());
    if (!id || id.toLowerCase() === owner.toLowerCase()) return undefined;
    return `WEBDAV_URL names the folder of "${owner}", but the user id of "${this.#settings.user}" is "${id}". Set WEBDAV_URL to ${this.#folderOf(id)}`;
  }

  async #isSomeOtherPage(): Promise<boolean | undefined> {
    if (WEBDAV_ROOT.test(this.#path)) return false;
    const { pathname } = this.#settings.url;
    if (this.speaksWebdav) return pathname.includes("/remote.php/");
    this.#isOtherPage ??= NEXTCLOUD_PAGE.test(pathname)
      ? Promise.resolve(true)
      : hasStatusPage(this.#home, this.#anonymous).catch(ignoreFailure);
    return this.#isOtherPage;
  }

  #explainOtherPage(id: string | undefined): string {
    const { url, user } = this.#settings;
    const anyUser = `${this.#home}remote.php/webdav/`;
    const guess = user.includes("@")
      ? anyUser
      : `${this.#folderOf(user)} or, if your user id is not "${user}", to ${anyUser}`;
    return `${url.origin}${url.pathname} belongs to a Nextcloud or ownCloud, but is not its WebDAV address. Set WEBDAV_URL to ${id ? this.#folderOf(id) : guess}`;
  }

  #folderOf(id: string): string {
    return `${this.#home}remote.php/dav/files/${encodeURIComponent(id)}/`;
  }
}

/** A failure while looking for the cause must not hide the original failure. */
function ignoreFailure(error: unknown): undefined {
  if (!(error instanceof Failure)) throw error;
}
