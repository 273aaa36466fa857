import { type Answer, header } from "../../base/http/request.ts";
import { SECOND } from "../../base/time/clock.ts";
import { type Listing, StoreFailure } from "../store.ts";
import { isMissing, isRedirect, mayMeanAbsent } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { toListing } from "./listing.ts";
import { MultistatusReader, type Resource } from "./multistatus.ts";
import { nameOf, parentOf, randomSibling, urlOf } from "./paths.ts";

/** How long a listing counts as evidence that a file is absent. */
const LISTING_VALID_FOR = 5 * SECOND;
const ENTRY_PROPERTIES = "<getcontentlength/><getetag/><getlastmodified/>";

export type Depth = "0" | "1";

interface Propfind {
  answer: Answer;
  /** Empty when the server says that nothing is there, and undefined when it says something else. */
  resources?: Resource[];
  /** The answer is a multistatus with no response. */
  isEmpty?: boolean;
}

/** Not HEAD, which says little of folders. */
export async function lookUp(connection: Connection, path: string): Promise<Resource | undefined> {
  return (await find(connection, path, "0"))?.resources[0];
}

export async function isFile(connection: Connection, path: string): Promise<boolean> {
  return (await lookUp(connection, path))?.kind === "file";
}

/** At depth 0, only the stamp is of use. */
export async function listFolder(
  connection: Connection,
  folder: string,
  depth: Depth = "1",
): Promise<Listing | undefined> {
  const { settings, clock, observed } = connection;
  const found = await find(connection, folder, depth);
  const listing = found && toListing(found.resources, found.answer, urlOf(settings.url, folder), clock.now());
  // An answer with no response in it shows no file to be absent.
  if (depth === "1" && !found?.isEmpty) observed.keepListing(folder, listing?.entries ?? [], clock.now());
  return listing;
}

export async function freeSpace(connection: Connection, folder: string): Promise<number | undefined> {
  const { resources, answer } = await propfind(connection, folder, "0", "<quota-available-bytes/>");
  if (resources?.length) return resources[0]?.freeSpace;
  if (folder !== "") return freeSpace(connection, parentOf(folder));
  if (answer.status !== 207) throw await connection.failure("PROPFIND", folder, answer);
  return undefined;
}

/** Undefined when nothing is at that path. WEBDAV_URL itself must be there. */
async function find(
  connection: Connection,
  path: string,
  depth: Depth,
): Promise<(Propfind & { resources: Resource[] }) | undefined> {
  const found = await propfind(connection, path, depth);
  const { resources, answer } = found;
  if (resources?.length) return { ...found, resources };
  if (found.isEmpty && (await isKnownFolder(connection, path, depth)))
    return { ...found, resources: [{ path: "", kind: "folder" }] };
  if (path === "" || !(resources || (await meansNotFound(connection, path, answer))))
    throw await connection.failure("PROPFIND", path, resources ? { ...answer, status: 404 } : answer);
  if (!isMissing(answer)) connection.observed.quirks.add("absence");
  return undefined;
}

/** A multistatus with no response is some servers' empty folder, and others' "not there". */
async function isKnownFolder(connection: Connection, path: string, depth: Depth): Promise<boolean> {
  if (!/(^|\/)$/.test(path)) return false;
  if (depth === "1" && (await propfind(connection, path, "0")).resources?.[0]?.kind === "folder") return true;
  // WEBDAV_URL has no folder above it to ask, but it is there if the server has a 404 for what is not.
  if (path === "") return isMissing((await propfind(connection, randomSibling(path), "0")).answer);
  const siblings = (await listFolder(connection, parentOf(path)))?.entries ?? [];
  return siblings.some(({ name, kind }) => kind === "folder" && name === nameOf(path));
}

/**
 * Some servers answer 400, 403, 409 or 500, or with a page, for what is not there. An error is believed to mean
 * that only if a name that cannot exist gets the same, and the folder above can be listed and lacks this one.
 */
async function meansNotFound(connection: Connection, path: string, answer: Answer): Promise<boolean> {
  if (!mayMeanAbsent(answer)) return false;
  const { observed, clock } = connection;
  const since = clock.now() - LISTING_VALID_FOR;
  const form = `PROPFIND ${answer.status}`;
  try {
    if (!observed.notFoundAnswers.has(form)) {
      const sibling = await propfind(connection, randomSibling(path), "0");
      if (sibling.resources || sibling.answer.status !== answer.status) return false;
    }
    // What a listing held may since have been moved or removed, by this very cycle.
    if (observed.wasListed(path, since) !== false) await listFolder(connection, parentOf(path));
  } catch (error) {
    if (error instanceof StoreFailure) return false;
    throw error;
  }
  if (observed.wasListed(path, since) !== false) return false;
  observed.notFoundAnswers.add(form);
  return true;
}

async function propfind(
  connection: Connection,
  path: string,
  depth: Depth,
  properties = ENTRY_PROPERTIES,
): Promise<Propfind> {
  let reader: MultistatusReader | undefined;
  const answer = await connection.send("PROPFIND", path, {
    sink: (status) => (reader = status === 207 || status === 200 ? new MultistatusReader() : undefined),
    headers: { depth, "content-type": "application/xml; charset=utf-8" },
    // Whatever is there has a type, so a 404 for every property means that nothing is.
    body: `<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><prop><resourcetype/>${properties}</prop></propfind>`,
  });
  if (isMissing(answer)) return { resources: [], answer };
  // Apache redirects to a folder that was asked for as a file.
  if (isRedirect(answer) && /[^/]$/.test(path) && header(answer, "location")?.endsWith("/")) {
    return propfind(connection, `${path}/`, depth, properties);
  }
  return answer.whole ? { answer, resources: reader?.end(), isEmpty: reader?.isEmpty } : { answer };
}
