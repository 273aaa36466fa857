import { type Answer, header } from "../../base/http/request.ts";
import { MAX_FILE_BYTES, type StoredFile, StoreFailure, untouched } from "../store.ts";
import { parentOf, urlOf } from "./paths.ts";
import { listFolder, lookUp, wasListed } from "./propfind.ts";
import { ageOf, isMissing, isRedirect, isWebPage, mayMeanAbsent, normalEtag } from "./quirks.ts";
import type { Server } from "./server.ts";

export type Download = StoredFile & { path: string; modified?: string };

/** Undefined when no file is at that path, also when a folder is. A sound answer takes one request. */
export async function readFile(server: Server, path: string, limit?: number): Promise<Download | undefined> {
  const headers = { "cache-control": "no-cache", "accept-encoding": "identity" };
  const options = { maxBytes: limit ?? MAX_FILE_BYTES, headers, followsElsewhere: true };
  const first = await server.send("GET", path, options);
  if (!first.elsewhere) {
    if (first.status === 200 && isCertainlyTheFile(first)) return toDownload(server, path, first);
    if (first.status >= 400 && !isMissing(first) && !mayMeanAbsent(first))
      throw await server.failure("GET", path, first);
  }

  // Servers answer for a folder with a redirect, a refusal or a page; and a person's file may be a page too.
  const listed = await lookUp(server, path);
  if (!listed && (await isStillListed(server, path))) throw listedButUnreadable(server, path);
  if (!listed && first.status === 500) server.notFoundAnswers.add("GET 500");
  if (listed?.kind !== "file") return undefined;

  let answer = first;
  const location = header(first, "location");
  if (!first.elsewhere && isRedirect(first) && location) {
    const url = new URL(location, urlOf(server.settings.url, path));
    answer = { elsewhere: url.host, ...(await server.download(url, options)) };
  } else if (!first.elsewhere && isMissing(first)) {
    // The file may have been created just now. Also, this header asks IIS for a file whose type it does not know.
    answer = await server.send("GET", path, { ...options, headers: { ...headers, translate: "f" } });
    if (!answer.elsewhere && (isMissing(answer) || answer.status === 403))
      throw listedButUnreadable(server, path);
    server.quirks.add("hidesSource");
  }
  if (answer.status !== 200 || !hasSize(answer, listed.size)) throw await notTheFile(server, path, answer);
  if (answer.elsewhere) server.quirks.add("redirects");
  const download = toDownload(server, path, answer);
  return { ...download, age: download.age ?? ageOf(listed.modified, first, server.clock.now()) };
}

/** The ETag and the date of a redirected download are not the server's own. */
function toDownload({ clock }: Server, path: string, answer: Answer): Download {
  const [tag, modified] = answer.elsewhere ? [] : [header(answer, "etag"), header(answer, "last-modified")];
  const age = ageOf(modified, answer, clock.now());
  return { path, bytes: answer.body, whole: answer.whole, version: normalEtag(tag), modified, age };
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

/** IIS lists a name with a +, and has 404 for every request about it. A name that is not UTF-8 cannot be asked for. */
async function isStillListed(server: Server, path: string): Promise<boolean> {
  if (!wasListed(server, path) || path.includes("\uFFFD")) return false;
  await listFolder(server, parentOf(path));
  return wasListed(server, path) === true;
}

function listedButUnreadable({ host }: Server, path: string): StoreFailure {
  const extension = /\.\w+$/.exec(path)?.[0] ?? ".md";
  const message = `${host} lists "${path}", but answers that it is not there when asked to send it. On IIS, add a MIME type for ${extension} (text/markdown for .md), and allow double escaping for names with a +. On another server, look for a rule that hides such files, or have it scan its files again.`;
  return new StoreFailure(message, { untouched: true, listedButUnreadable: true });
}

async function notTheFile({ host, failure }: Server, path: string, answer: Answer): Promise<StoreFailure> {
  const { status, elsewhere } = answer;
  if (!elsewhere && (status !== 200 || isWebPage(answer))) return failure("GET", path, answer);
  const got = isWebPage(answer) && status === 200 ? "a web page" : "something else";
  return untouched(
    elsewhere
      ? `${host} redirects the download of "${path}" to ${elsewhere}, which sent ${got} (${status}). If that is a proxy's login page, exempt the WebDAV address from the login. Otherwise check the clock and the storage settings of the server, which signs such addresses. The next sync tries again.`
      : `${host} sent "${path}" cut short, or not with the size that it lists. The next sync tries again; if this goes on, check any proxy in between.`,
  );
}
