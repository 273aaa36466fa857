import { type Answer, header } from "../../base/http/request.ts";
import { type StoredFile, StoreFailure } from "../store.ts";
import { ageOf, isMissing, isRedirect, isWebPage, mayMeanAbsent } from "./answers.ts";
import type { Connection, Options } from "./connection.ts";
import { normalEtag } from "./etag.ts";
import { explainWithheld } from "./explain.ts";
import type { Resource } from "./multistatus.ts";
import { parentOf, urlOf } from "./paths.ts";
import { listFolder, lookUp } from "./propfind.ts";

export interface Download extends StoredFile {
  modified: string | undefined;
}

/** Undefined when no file is at that path, also when a folder is. A sound answer takes one request. */
export async function readFile(
  connection: Connection,
  path: string,
  maxBytes: number,
): Promise<Download | undefined> {
  const headers = { "cache-control": "no-cache", "accept-encoding": "identity" };
  const options = { maxBytes, headers, followsElsewhere: true };
  const answer = await connection.send("GET", path, options);
  if (!answer.elsewhere) {
    if (answer.status === 200 && isCertainlyTheFile(answer)) return toDownload(connection, answer);
    if (!isMissing(answer) && !mayMeanAbsent(answer)) throw await connection.failure("GET", path, answer);
  }

  // Servers answer for a folder with a redirect, a refusal or a page; and a person's file may be a page too.
  const listed = await lookUp(connection, path);
  if (listed?.kind === "file") {
    const second = await askAgain(connection, path, answer, options);
    const download = toDownload(connection, await checkedAgainstListing(connection, path, second, listed));
    return { ...download, age: download.age ?? ageOf(listed.modified, answer, connection.clock.now()) };
  }
  if (!listed && (await isStillListed(connection, path))) throw withheld(connection, path);
  if (!listed && answer.status === 500) connection.observed.notFoundAnswers.add("GET 500");
  return undefined;
}

/** For a file that is there, though the first answer may not have been it. */
async function askAgain(
  connection: Connection,
  path: string,
  answer: Answer,
  options: Options,
): Promise<Answer> {
  const location = header(answer, "location");
  if (answer.elsewhere) return answer;
  if (isRedirect(answer) && location) {
    const url = new URL(location, urlOf(connection.settings.url, path));
    return { elsewhere: url.host, ...(await connection.download(url, options)) };
  }
  if (!isMissing(answer)) return answer;
  // The file may have been created just now. Also, this header asks IIS for a file whose type it does not know.
  const again = await connection.send("GET", path, {
    ...options,
    headers: { ...options.headers, translate: "f" },
  });
  if (!again.elsewhere && (isMissing(again) || again.status === 403)) throw withheld(connection, path);
  connection.observed.quirks.add("hidesSource");
  return again;
}

/** The answer, if it is the file that the server lists. */
async function checkedAgainstListing(
  connection: Connection,
  path: string,
  answer: Answer,
  { size }: Resource,
): Promise<Answer> {
  const { host } = connection.settings.url;
  if (answer.status === 200 && hasSize(answer, size)) {
    if (answer.elsewhere) connection.observed.quirks.add("redirects");
    return answer;
  }
  if (answer.elsewhere) {
    const got = isWebPage(answer) && answer.status === 200 ? "a web page" : "something else";
    throw new StoreFailure(
      `${host} redirects the download of "${path}" to ${answer.elsewhere}, which sent ${got} (${answer.status}). If that is a proxy's login page, exempt the WebDAV address from the login. Otherwise check the clock and the storage settings of the server, which signs such addresses. The next sync tries again.`,
      { untouched: true },
    );
  }
  if (answer.status !== 200 || isWebPage(answer)) throw await connection.failure("GET", path, answer);
  throw new StoreFailure(
    `${host} sent "${path}" cut short, or not with the size that it lists. The next sync tries again; if this goes on, check any proxy in between.`,
    { untouched: true },
  );
}

/** IIS lists a name with a +, and has 404 for every request about it. A name that is not UTF-8 cannot be asked for. */
async function isStillListed(connection: Connection, path: string): Promise<boolean> {
  if (!connection.observed.wasListed(path) || path.includes("\uFFFD")) return false;
  await listFolder(connection, parentOf(path));
  return connection.observed.wasListed(path) === true;
}

function withheld({ settings }: Connection, path: string): StoreFailure {
  return new StoreFailure(explainWithheld(settings, path), { untouched: true, withheld: true });
}

/** The ETag and the date of a redirected download are not the server's own. */
function toDownload({ clock }: Connection, answer: Answer): Download {
  const [tag, modified] = answer.elsewhere ? [] : [header(answer, "etag"), header(answer, "last-modified")];
  const age = ageOf(modified, answer, clock.now());
  return { bytes: answer.body, whole: answer.whole, version: normalEtag(tag), modified, age };
}

function isCertainlyTheFile(answer: Answer): boolean {
  // Without either header, a broken connection looks like the end of the file.
  const marksItsEnd = "content-length" in answer.headers || "transfer-encoding" in answer.headers;
  // An empty note would be written again, so the server must say twice that it is empty.
  const isEmpty = answer.whole && answer.body.length === 0;
  return marksItsEnd && !isEmpty && !isWebPage(answer) && !("content-encoding" in answer.headers);
}

function hasSize(answer: Answer, size: number | undefined): boolean {
  const declared = header(answer, "content-length");
  if (size === undefined) return declared !== undefined && !isWebPage(answer);
  if (answer.whole) return answer.body.length === size;
  return declared ? Number(declared) === size : !isWebPage(answer);
}
