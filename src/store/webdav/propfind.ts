import { type Answer, header } from "../../net/http.ts";
import { isMissing, isRedirect } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { parseMultistatus, type Resource } from "./multistatus.ts";

export interface Found {
  /** Empty when the server says that nothing is there, and undefined when it says something else. */
  resources: Resource[] | undefined;
  answer: Answer;
}

const ENTRY_PROPERTIES = "<getcontentlength/><getetag/><getlastmodified/>";

export async function propfind(
  connection: Connection,
  path: string,
  depth: "0" | "1",
  properties = ENTRY_PROPERTIES,
): Promise<Found> {
  const answer = await connection.send("PROPFIND", path, {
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
  return { resources: hasListing ? parseMultistatus(answer.body) : undefined, answer };
}
