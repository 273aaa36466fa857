import { type Answer, header } from "../../net/http.ts";
import { type StoredFile, StoreFailure } from "../store.ts";
import { isMissing, isWebPage } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { cleanTag } from "./etag.ts";
import { lookUp } from "./propfind.ts";

/** Undefined when no file is at that path, also when a folder is. */
export async function readFile(
  connection: Connection,
  path: string,
  maxBytes: number,
): Promise<StoredFile | undefined> {
  const answer = await connection.send("GET", path, { maxBytes, headers: { "cache-control": "no-cache" } });
  if (isMissing(answer)) return undefined;
  if (answer.status >= 500) throw await connection.failure("GET", path, answer);
  const file = { bytes: answer.body, whole: answer.whole, version: cleanTag(header(answer, "etag")) };
  if (answer.status === 200 && isPlainlyTheFile(answer)) return file;

  // Servers answer for a folder with a redirect, a refusal or a page; and a person's file may be a page too.
  const listed = await lookUp(connection, path);
  if (listed?.kind === "folder") return undefined;
  if (answer.status === 200 && listed && !isCompressed(answer) && hasSize(answer, listed.size)) return file;
  if (answer.status !== 200 || isWebPage(answer)) throw await connection.failure("GET", path, answer);
  throw new StoreFailure(
    `${connection.settings.url.host} sent "${path}" cut short or compressed. The next sync tries again; if this goes on, check any proxy in between.`,
    { untouched: true },
  );
}

function isPlainlyTheFile(answer: Answer): boolean {
  // Without either header, a broken connection looks like the end of the file.
  const marksItsEnd = "content-length" in answer.headers || "transfer-encoding" in answer.headers;
  return marksItsEnd && !isWebPage(answer) && !isCompressed(answer);
}

function isCompressed(answer: Answer): boolean {
  return /gzip|deflate|br|zstd/i.test(header(answer, "content-encoding") ?? "");
}

function hasSize(answer: Answer, size: number | undefined): boolean {
  if (answer.whole) return answer.body.length === size;
  const declared = header(answer, "content-length");
  return declared ? Number(declared) === size : !isWebPage(answer);
}
