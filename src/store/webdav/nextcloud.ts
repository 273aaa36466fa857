import { Failure } from "../../base/failure.ts";
import type { Http } from "../../net/http.ts";
import { SECOND } from "../../time/clock.ts";
import type { WebdavSettings } from "./settings.ts";

const WEBDAV_ROOT = /\/(remote\.php\/(webdav|dav\/(files|spaces)\/[^/]+)|public\.php\/(web)?dav)\//;
const OWN_PAGE = /\/(index\.php|remote\.php|apps|login|settings|s|f)\/.*/;
const UNMISTAKABLE = /\/(remote\.php|apps\/(files|dashboard))\//;

/** The WebDAV address, if WEBDAV_URL is some other address of a Nextcloud or ownCloud. */
export async function nextcloudAddress(
  { url, user }: WebdavSettings,
  http: Http,
): Promise<string | undefined> {
  if (WEBDAV_ROOT.test(url.pathname)) return undefined;
  const home = url.origin + url.pathname.replace(OWN_PAGE, "/");
  const isNextcloud = UNMISTAKABLE.test(url.pathname) || (await hasStatusPage(home, http));
  return isNextcloud ? `${home}remote.php/dav/files/${encodeURIComponent(user)}/` : undefined;
}

async function hasStatusPage(home: string, http: Http): Promise<boolean> {
  try {
    const url = new URL("status.php", home);
    const { body } = await http({
      method: "GET",
      url,
      setting: "WEBDAV_URL",
      timeout: 5 * SECOND,
      maxBytes: 4096,
    });
    return /^\s*\{.*"installed"\s*:.*"versionstring"\s*:/s.test(body.toString());
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}
