import { type Answer, header } from "../../net/http.ts";
import { isMissing, isRedirect } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { parseMultistatus, type Resource } from "./multistatus.ts";
import { parentOf } from "./paths.ts";

export interface Found {
  resources: Resource[];
  answer: Answer;
}

const ENTRY_PROPERTIES = "<resourcetype/><getcontentlength/><getetag/><getlastmodified/>";

/** Undefined when nothing is at that path. WEBDAV_URL itself must be there. */
export async function propfind(
  connection: Connection,
  path: string,
  depth: "0" | "1",
  properties = ENTRY_PROPERTIES,
): Promise<Found | undefined> {
  const answer = await connection.send("PROPFIND", path, {
    headers: { depth, "content-type": "application/xml; charset=utf-8" },
    body: `<?xml version="1.0" encoding="utf-8"?><propfind xmlns="DAV:"><prop>${properties}</prop></propfind>`,
  });
  if (isMissing(answer) && path !== "") return undefined;
  // Apache redirects to a folder that was asked for as a file.
  if (isRedirect(answer) && /[^/]$/.test(path) && header(answer, "location")?.endsWith("/")) {
    return propfind(connection, `${path}/`, depth, properties);
  }
  const hasListing = answer.whole && (answer.status === 207 || answer.status === 200);
  const resources = hasListing ? await parseMultistatus(answer.body.toString()) : undefined;
  if (!resources) throw await connection.failure("PROPFIND", path, answer);
  return resources.length > 0 ? { resources, answer } : undefined;
}

/** Not HEAD, which says little of folders, and after which undici closes the connection. */
export async function lookUp(connection: Connection, path: string): Promise<Resource | undefined> {
  return (await propfind(connection, path, "0"))?.resources[0];
}

export async function freeSpace(connection: Connection, folder: string): Promise<number | undefined> {
  const found = await propfind(connection, folder, "0", "<quota-available-bytes/>");
  return found || folder === "" ? found?.resources[0]?.freeSpace : freeSpace(connection, parentOf(folder));
}
