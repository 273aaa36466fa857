import { type Answer, header } from "../../base/http/request.ts";
import { MINUTE } from "../../base/time.ts";
import { isNextcloud } from "./nextcloud.ts";
import type { WebdavSettings } from "./paths.ts";
import { isFull, isRedirect, isUnsupported, isWebPage } from "./quirks.ts";
import { offersOnlyOtherSchemes } from "./schemes.ts";

const VERBS = {
  PROPFIND: "look up",
  GET: "read",
  PUT: "write",
  MKCOL: "create",
  MOVE: "move",
  DELETE: "remove",
} as const;

export type Method = keyof typeof VERBS;

const SYNOLOGY = " On Synology, the path must start with an existing shared folder.";
const STALE_LOCK =
  "Nextcloud lets such a lock expire after about an hour, if its background jobs run; an administrator can clear it sooner (oc_file_locks, or Redis). The next sync tries again.";

/** Says why an answer is of no use. It never quotes the answer, which could hold anything. */
export function explainError(settings: WebdavSettings, method: Method, path: string, answer: Answer): string {
  const { status } = answer;
  const { url, user } = settings;
  const { host } = url;
  const nextcloud = isNextcloud(settings, answer);
  const synology = nextcloud || !["MKCOL", "PROPFIND"].includes(method) ? "" : SYNOLOGY;
  const task = `${VERBS[method]} "${path || "/"}"`;
  if (isRedirect(answer) || (status === 200 && isWebPage(answer)))
    return `${host} ${status === 200 ? "sent" : "redirected to"} a web page when asked to ${task} (${status}). If that is a proxy's login page, exempt the WebDAV address from the login; otherwise check WEBDAV_URL.`;
  if (isFull(answer))
    return `${host} has no room to ${task} (${status}). Free some space, or raise the quota of "${user}".`;
  if (method === "DELETE" && isUnsupported(answer))
    return `${host} does not allow DELETE, and so could not ${task} (${status}). Allow it in the server and any proxy, or set ON_DELETE=trash.`;
  if (status === 403 && nextcloud)
    return `${host} does not let "${user}" ${task} (403). If the folder is shared with you, its owner must give you the permissions to create, edit and delete. Otherwise check WEBDAV_URL, OUTPUT_DIR and Nextcloud's file access rules.`;
  if (status === 403)
    return `${host} does not let "${user}" ${task} (403). Check that account's permissions, and WEBDAV_URL and OUTPUT_DIR.${synology}`;
  if (status === 404 && path === "")
    return `${host} has no folder at ${url.pathname} (404). Check WEBDAV_URL: it must exist already, while OUTPUT_DIR is created as needed.${synology} On Nextcloud, copy the WebDAV address from "Files settings": it ends in your user id, which need not be your login name.`;
  if (status === 413)
    return `${host} would not ${task}, as it is too large (413). Raise the upload limit of the server or its proxy (client_max_body_size in nginx).`;
  // An editor's lock stops no reader.
  if (status === 423 && method === "GET")
    return `${host} could not ${task}, as the server itself has left it locked (423). ${STALE_LOCK}`;
  if (status === 423)
    return `${host} could not ${task}, as it is locked (423). Close it in any editor, Nextcloud's own included. If none has it open, the server has left it locked. ${STALE_LOCK}`;
  if (method === "PROPFIND" && (status < 300 || isUnsupported(answer)))
    return `${host} gave no WebDAV listing when asked to ${task} (${status}). Check that WEBDAV_URL is the WebDAV address, not one for a browser, and that the server allows PROPFIND (dav_ext_methods in nginx).`;
  if (status >= 500)
    return `${host} failed to ${task} (${status}). The next sync tries again; if this goes on, look at the server's log.`;
  if (method === "MKCOL")
    return `${host} would not ${task} (${status}). Check WEBDAV_URL and OUTPUT_DIR, and that no file has that name.${synology}`;
  return `${host} would not ${task} (${status}). Check WEBDAV_URL and that the server allows this name; its log may say more.`;
}

export function explainRefusedLogin({ url, user }: WebdavSettings, answer: Answer): string {
  return offersOnlyOtherSchemes(answer)
    ? `${url.host} asks for a kind of login that WEBDAV_USER and WEBDAV_PASS cannot give (401). Have it allow Basic, or Digest with MD5 or SHA-256.`
    : `${url.host} refused the password for "${user}" (401). Check WEBDAV_USER and WEBDAV_PASS. On Nextcloud, an app password works only with the login name that it was made under (user name or e-mail address), and two-factor login needs an app password.`;
}

export function explainThrottling({ url }: WebdavSettings, answer: Answer, wait: number): string {
  return header(answer, "retry-after")
    ? `${url.host} is limiting requests (429); try again in ${Math.ceil(wait / MINUTE)} min. Lower WEBDAV_CONCURRENCY if this goes on.`
    : `${url.host} is limiting requests (429), and does not say for how long. Nextcloud locks an address out like this for 30 minutes after ten wrong passwords from any device. On another server, lower WEBDAV_CONCURRENCY.`;
}
