import { type Answer, header } from "../../base/http/request.ts";
import { SECOND } from "../../base/time/clock.ts";
import type { Entry, Listing } from "../store.ts";
import { ageOf } from "./answers.ts";
import { isWeak, withoutWeakPrefix } from "./etag.ts";
import type { Resource } from "./multistatus.ts";
import { decodedPath } from "./paths.ts";

/** Many stamps are made of a date in whole seconds, and miss a second change within the same one. */
const SETTLING_TIME = 2 * SECOND;

/** Undefined when what was found at `url` is a file. */
export function toListing(resources: Resource[], answer: Answer, url: URL, now: number): Listing | undefined {
  const folder = folderItself(resources, url);
  if (folder?.kind === "file") return undefined;
  return {
    entries: resources.filter(({ path }) => path !== folder?.path).map(toEntry),
    stamp: folder && trustedStamp(folder, answer, now),
  };
}

function folderItself(resources: Resource[], url: URL): Resource | undefined {
  const asked = decodedPath(url.pathname).replace(/\/$/, "");
  // Behind a proxy that changes paths, the server's name for the folder is not ours.
  const holdsAll = ({ kind, path }: Resource): boolean =>
    kind === "folder" && resources.every((other) => `${other.path}/`.startsWith(`${path}/`));
  return resources.find(({ path }) => path === asked) ?? resources.find(holdsAll);
}

function toEntry({ path, kind, size, etag, modified }: Resource): Entry {
  return {
    name: path.slice(path.lastIndexOf("/") + 1),
    kind,
    size: kind === "file" ? size : undefined,
    stamp: withoutWeakPrefix(etag) ?? `${modified ?? ""} ${size ?? ""}`,
  };
}

function trustedStamp({ etag, modified }: Resource, answer: Answer, now: number): string | undefined {
  if ((ageOf(modified, answer, now) ?? SETTLING_TIME) < SETTLING_TIME || isWeak(etag)) return undefined;
  return etag ?? (isFromNginx(answer) ? modified : undefined);
}

/**
 * nginx keeps a folder's date current, but rclone does not, so a date alone is believed from nginx only.
 * nginx's own listings never mention getetag, which tells them from those that it only proxies.
 */
function isFromNginx(answer: Answer): boolean {
  return /^nginx/i.test(header(answer, "server") ?? "") && !answer.body.includes("getetag");
}
