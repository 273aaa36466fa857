import { type Answer, header } from "../../net/http.ts";
import { SECOND } from "../../time/clock.ts";
import { type Listing, StoreFailure } from "../store.ts";
import { isMissing, isRedirect, mayMeanAbsent } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { toListing } from "./listing.ts";
import { type Multistatus, type Resource, readMultistatus } from "./multistatus.ts";
import { parentOf, urlOf, vacantBeside } from "./paths.ts";

/** How long a listing may vouch for an absence. */
const FRESH = 5 * SECOND;
const ENTRY_PROPERTIES = "<getcontentlength/><getetag/><getlastmodified/>";

/** Not HEAD, which says little of folders. */
export async function lookUp(connection: Connection, path: string): Promise<Resource | undefined> {
  return (await look(connection, path, "0"))?.resources[0];
}

export async function isFile(connection: Connection, path: string): Promise<boolean> {
  return (await lookUp(connection, path))?.kind === "file";
}

/** At depth 0, only the stamp is of use. */
export async function listFolder(
  connection: Connection,
  folder: string,
  depth: "0" | "1" = "1",
): Promise<Listing | undefined> {
  const { settings, clock, learned } = connection;
  const found = await look(connection, folder, depth);
  const listing = found && toListing(found.resources, found.answer, urlOf(settings.url, folder), clock.now());
  if (depth === "1") learned.keepListing(folder, listing?.entries ?? [], clock.now());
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
async function look(
  connection: Connection,
  path: string,
  depth: "0" | "1",
): Promise<{ resources: Resource[]; answer: Answer } | undefined> {
  const { resources, answer } = await propfind(connection, path, depth);
  if (resources?.length) return { resources, answer };
  if (path === "" || !(resources || (await standsForAbsence(connection, path, answer))))
    throw await connection.failure("PROPFIND", path, resources ? { ...answer, status: 404 } : answer);
  if (!isMissing(answer)) connection.learned.quirks.add("absence");
  return undefined;
}

/**
 * Some servers answer 400, 403, 409 or 500, or with a page, for what is not there. An error is believed to mean
 * that only if a name that cannot exist gets the same, and the folder above can be listed and lacks this one.
 */
async function standsForAbsence(connection: Connection, path: string, answer: Answer): Promise<boolean> {
  if (!mayMeanAbsent(answer)) return false;
  const { learned, clock } = connection;
  const form = `PROPFIND ${answer.status}`;
  try {
    if (!learned.absences.has(form)) {
      const control = await propfind(connection, vacantBeside(path), "0");
      if (control.resources || control.answer.status !== answer.status) return false;
    }
    // What a listing held may since have been moved or removed, by this very cycle.
    if (learned.wasListed(path, clock.now() - FRESH) !== false) await listFolder(connection, parentOf(path));
  } catch (error) {
    if (error instanceof StoreFailure) return false;
    throw error;
  }
  if (learned.wasListed(path)) return false;
  learned.absences.add(form);
  return true;
}

/** `resources` is empty when the server says that nothing is there, and undefined when it says something else. */
async function propfind(
  connection: Connection,
  path: string,
  depth: "0" | "1",
  properties = ENTRY_PROPERTIES,
): Promise<{ resources: Resource[] | undefined; answer: Answer }> {
  let listing: Multistatus | undefined;
  const answer = await connection.send("PROPFIND", path, {
    sink: (status) => (listing = status === 207 || status === 200 ? readMultistatus() : undefined),
    headers: { depth, "content-type": "application/xml; charset=utf-8" },
    // Whatever is there has a type, so a 404 for every property means that nothing is.
    body: `<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><prop><resourcetype/>${properties}</prop></propfind>`,
  });
  if (isMissing(answer)) return { resources: [], answer };
  // Apache redirects to a folder that was asked for as a file.
  if (isRedirect(answer) && /[^/]$/.test(path) && header(answer, "location")?.endsWith("/")) {
    return propfind(connection, `${path}/`, depth, properties);
  }
  const hasListing = answer.whole && (answer.status === 207 || answer.status === 200);
  return { resources: hasListing ? listing?.end() : undefined, answer };
}
