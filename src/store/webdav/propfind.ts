import { type Answer, header } from "../../base/http/request.ts";
import { SECOND } from "../../base/time.ts";
import { type Entry, type Listing, SETTLING_TIME, StoreFailure } from "../store.ts";
import { MultistatusReader, type Resource } from "./multistatus.ts";
import { decodedPath, nameOf, parentOf, randomSibling, urlOf } from "./paths.ts";
import { ageOf, isMissing, isRedirect, isWeak, mayMeanAbsent, opaqueTag } from "./quirks.ts";
import type { Server } from "./server.ts";

/** How long a listing counts as evidence that a file is absent. */
const LISTING_VALID_FOR = 5 * SECOND;
const ENTRY = "<getcontentlength/><getetag/><getlastmodified/>";

interface Propfind {
  answer: Answer;
  /** Empty when the server says that nothing is there, and undefined when it says something else. */
  resources?: Resource[];
  /** The answer is a multistatus with no response. */
  isEmpty?: boolean;
}

/** Not HEAD, which says little of folders. */
export async function lookUp(server: Server, path: string): Promise<Resource | undefined> {
  return (await find(server, path, 0))?.resources?.[0];
}

export async function isFile(server: Server, path: string): Promise<boolean> {
  return (await lookUp(server, path))?.kind === "file";
}

/** At depth 0, only the stamp is of use. Undefined also when a file is at that path. */
export async function listFolder(server: Server, path: string, depth = 1): Promise<Listing | undefined> {
  const found = await find(server, path, depth);
  const resources = found?.resources ?? [];
  const folder = folderItself(resources, urlOf(server.settings.url, path));
  const isFolder = found && folder?.kind !== "file";
  const entries = isFolder ? resources.filter((other) => other.path !== folder?.path).map(toEntry) : [];
  const now = server.clock.now();
  // An answer with no response in it shows no file to be absent.
  if (depth === 1 && !found?.isEmpty)
    server.listings.set(path, { names: new Set(entries.map(({ name }) => name)), at: now });
  return isFolder ? { entries, stamp: folder && trustedStamp(folder, found.answer, now) } : undefined;
}

/** Undefined if its folder has not been listed, or not since that time. */
export function wasListed({ listings }: Server, path: string, since = -Infinity): boolean | undefined {
  const listing = listings.get(parentOf(path));
  return listing && listing.at >= since ? listing.names.has(nameOf(path)) : undefined;
}

export async function freeSpace(server: Server, folder: string): Promise<number | undefined> {
  const { resources, answer } = await propfind(server, folder, 0, "<quota-available-bytes/>");
  if (resources?.length) return resources[0]?.freeSpace;
  if (folder !== "") return freeSpace(server, parentOf(folder));
  if (answer.status !== 207) throw await server.failure("PROPFIND", folder, answer);
  return undefined;
}

/** Undefined when nothing is at that path. WEBDAV_URL itself must be there. */
async function find(server: Server, path: string, depth: number): Promise<Propfind | undefined> {
  const found = await propfind(server, path, depth);
  const { resources, answer } = found;
  if (resources?.length) return found;
  if (found.isEmpty && (await isKnownFolder(server, path, depth)))
    return { ...found, resources: [{ path: "", kind: "folder" }] };
  if (path === "" || !(resources || (await meansNotFound(server, path, answer))))
    throw await server.failure("PROPFIND", path, resources ? { ...answer, status: 404 } : answer);
  if (!isMissing(answer)) server.quirks.add("absence");
  return undefined;
}

/** A multistatus with no response is some servers' empty folder, and others' "not there". */
async function isKnownFolder(server: Server, path: string, depth: number): Promise<boolean> {
  if (!/(^|\/)$/.test(path)) return false;
  if (depth === 1 && (await propfind(server, path, 0)).resources?.[0]?.kind === "folder") return true;
  // WEBDAV_URL has no folder above it to ask, but it is there if the server has a 404 for what is not.
  if (path === "") return isMissing((await propfind(server, randomSibling(path), 0)).answer);
  const siblings = (await listFolder(server, parentOf(path)))?.entries ?? [];
  return siblings.some(({ name, kind }) => kind === "folder" && name === nameOf(path));
}

/**
 * Some servers answer 400, 403, 409 or 500, or with a page, for what is not there. An error is believed to mean
 * that only if a name that cannot exist gets the same, and the folder above can be listed and lacks this one.
 */
async function meansNotFound(server: Server, path: string, answer: Answer): Promise<boolean> {
  if (answer.status >= 400 && !mayMeanAbsent(answer)) return false;
  const since = server.clock.now() - LISTING_VALID_FOR;
  const form = `PROPFIND ${answer.status}`;
  try {
    if (!server.notFoundAnswers.has(form)) {
      const sibling = await propfind(server, randomSibling(path), 0);
      if (sibling.resources || sibling.answer.status !== answer.status) return false;
    }
    // What a listing held may since have been moved or removed, by this very cycle.
    if (wasListed(server, path, since) !== false) await listFolder(server, parentOf(path));
  } catch (error) {
    if (error instanceof StoreFailure) return false;
    throw error;
  }
  if (wasListed(server, path, since) !== false) return false;
  server.notFoundAnswers.add(form);
  return true;
}

async function propfind(server: Server, path: string, depth: number, props = ENTRY): Promise<Propfind> {
  let reader: MultistatusReader | undefined;
  const answer = await server.send("PROPFIND", path, {
    sink: (status) => (reader = status === 207 || status === 200 ? new MultistatusReader() : undefined),
    headers: { depth: String(depth), "content-type": "application/xml; charset=utf-8" },
    // Whatever is there has a type, so a 404 for every property means that nothing is.
    body: `<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><prop><resourcetype/>${props}</prop></propfind>`,
  });
  if (isMissing(answer)) return { resources: [], answer };
  // Apache redirects to a folder that was asked for as a file.
  if (isRedirect(answer) && /[^/]$/.test(path) && header(answer, "location")?.endsWith("/"))
    return propfind(server, `${path}/`, depth, props);
  return answer.whole ? { answer, resources: reader?.end(), isEmpty: reader?.isEmpty } : { answer };
}

function folderItself(resources: Resource[], url: URL): Resource | undefined {
  const asked = decodedPath(url.pathname).replace(/\/$/, "");
  // Behind a proxy that changes paths, the server's name for the folder is not ours.
  const holdsAll = ({ kind, path }: Resource): boolean =>
    kind === "folder" && resources.every((other) => `${other.path}/`.startsWith(`${path}/`));
  return resources.find(({ path }) => path === asked) ?? resources.find(holdsAll);
}

function toEntry({ path, kind, size, etag, modified }: Resource): Entry {
  const stamp = opaqueTag(etag) ?? `${modified ?? ""} ${size ?? ""}`;
  return { name: nameOf(path), kind, size: kind === "file" ? size : undefined, stamp };
}

function trustedStamp({ etag, modified }: Resource, answer: Answer, now: number): string | undefined {
  if ((ageOf(modified, answer, now) ?? SETTLING_TIME) < SETTLING_TIME || isWeak(etag)) return undefined;
  // nginx keeps a folder's date current, but rclone does not, so a date alone is believed from nginx only.
  // nginx's own listings never mention getetag, which tells them from those that it only proxies.
  const isFromNginx = /^nginx/i.test(header(answer, "server") ?? "") && !answer.body.includes("getetag");
  return etag ?? (isFromNginx ? modified : undefined);
}
