import type { Answer } from "../../net/http.ts";
import { MINUTE } from "../../time/clock.ts";
import { isFull, isRedirect, isWebPage } from "./answers.ts";
import { offersOnlyOtherSchemes } from "./auth.ts";
import type { WebdavSettings } from "./settings.ts";

const VERBS = {
  PROPFIND: "look up",
  GET: "read",
  PUT: "write",
  MKCOL: "create",
  MOVE: "move",
  DELETE: "remove",
} as const;

export type Method = keyof typeof VERBS;

const SYNOLOGY = "On Synology, the path must start with an existing shared folder.";

/** Says why an answer is of no use. It never quotes the answer, which could hold anything. */
export function explainAnswer(
  { url, user }: WebdavSettings,
  method: Method,
  path: string,
  answer: Answer,
): string {
  const { status } = answer;
  const { host } = url;
  const task = `${VERBS[method]} "${path || "/"}"`;
  if (isRedirect(answer) || (status === 200 && isWebPage(answer))) {
    return `${host} ${status === 200 ? "sent" : "redirected to"} a web page when asked to ${task} (${status}). If that is a proxy's login page, exempt the WebDAV address from the login; otherwise check WEBDAV_URL.`;
  }
  if (isFull(answer)) {
    return `${host} has no room to ${task} (${status}). Free some space, or raise the quota of "${user}".`;
  }
  if (status === 403) {
    return `${host} does not let "${user}" ${task} (403). Check that account's permissions, and WEBDAV_URL and OUTPUT_DIR. ${SYNOLOGY}`;
  }
  if (status === 404 && path === "") {
    return `${host} has no folder at ${url.pathname} (404). Check WEBDAV_URL: it must exist already, while OUTPUT_DIR is created as needed. ${SYNOLOGY} On Nextcloud, copy the WebDAV address from "Files settings".`;
  }
  if (status === 413) {
    return `${host} would not ${task}, as it is too large (413). Raise the upload limit of the server or its proxy (client_max_body_size in nginx).`;
  }
  if (status === 423) {
    return `${host} could not ${task}, as it is locked (423). Close it in any editor, Nextcloud's own included. The next sync tries again.`;
  }
  if (method === "PROPFIND" && (status < 300 || status === 405 || status === 501)) {
    return `${host} gave no WebDAV listing when asked to ${task} (${status}). Check that WEBDAV_URL is the WebDAV address, not one for a browser, and that the server allows PROPFIND (dav_ext_methods in nginx).`;
  }
  if (status >= 500) {
    return `${host} failed to ${task} (${status}). The next sync tries again; if this goes on, look at the server's log.`;
  }
  if (method === "MKCOL") {
    return `${host} would not ${task} (${status}). Check WEBDAV_URL and OUTPUT_DIR, and that no file has that name. ${SYNOLOGY}`;
  }
  return `${host} would not ${task} (${status}). Check WEBDAV_URL and that the server allows this name; its log may say more.`;
}

export function explainRefusedLogin({ url, user }: WebdavSettings, answer: Answer): string {
  return offersOnlyOtherSchemes(answer)
    ? `${url.host} asks for a kind of login that WEBDAV_USER and WEBDAV_PASS cannot give (401). Have it allow Basic, or Digest with MD5.`
    : `${url.host} refused the password for "${user}" (401). Check WEBDAV_USER and WEBDAV_PASS; Nextcloud with two-factor login needs an app password.`;
}

export function explainThrottling({ url }: WebdavSettings, wait: number): string {
  return `${url.host} is limiting requests (429); try again in ${Math.ceil(wait / MINUTE)} min. Lower WEBDAV_CONCURRENCY if this goes on. Nextcloud also answers so for 30 minutes after ten wrong passwords from one address.`;
}

export function explainWrongAddress({ url }: WebdavSettings, rightAddress: string): string {
  return `${url.origin}${url.pathname} belongs to a Nextcloud or ownCloud, but is not its WebDAV address. Set WEBDAV_URL to ${rightAddress}`;
}
