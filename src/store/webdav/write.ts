import { setTimeout } from "node:timers/promises";
import type { Answer } from "../../base/http/request.ts";
import { SECOND } from "../../base/time.ts";
import { type Outcome, StoreFailure } from "../store.ts";
import { isNextcloud } from "./nextcloud.ts";
import { isFile, lookUp } from "./propfind.ts";
import { isMissing, isUnsupported, isWeak, isWritten, opaqueTag, refusesCondition } from "./quirks.ts";
import { type Download, readFile } from "./read.ts";
import type { Server } from "./server.ts";

type Condition = { "if-match"?: string; "if-none-match"?: "*"; "if-unmodified-since"?: string };
export type Write = (condition: Condition) => Promise<Answer>;
/** What has become of a file that is no longer as it was read. */
type Stale = "changed" | "gone";

export const IF_NEW: Condition = { "if-none-match": "*" };
const OVER_A_SECOND = 1.05 * SECOND;
const MAX_WAITS = 3;

/** The body is one buffer so that it goes with a Content-Length: behind FastCGI, chunks can store an empty file. */
export function put(server: Server, path: string, body: Buffer, condition: Condition): Promise<Answer> {
  const headers = { "content-type": "application/octet-stream", ...condition };
  return server.send("PUT", path, { body, headers });
}

export async function replaceFile(server: Server, read: Download, bytes: Buffer): Outcome<"changed"> {
  const answer = await ifUnchanged(server, read, (condition) => put(server, read.path, bytes, condition));
  if (answer === "changed" || answer === "gone") return "changed";
  if (isWritten(answer)) return "done";
  throw await server.failure("PUT", read.path, answer);
}

export async function removeFile(server: Server, read: Download): Outcome<"changed"> {
  const { path } = read;
  // DELETE would as readily take a folder, with all that is in it.
  if (!(await isFile(server, path))) return "done";
  const answer = await ifUnchanged(server, read, (headers) => server.send("DELETE", path, { headers }));
  if (answer === "gone") return "done";
  if (answer === "changed") return "changed";
  if (!isWritten(answer) && !isMissing(answer)) throw await server.failure("DELETE", path, answer);
  if (!(await isFile(server, path))) return "done";
  const message = `${server.host} answered ${answer.status} when asked to remove "${path}", but still lists it. The next sync tries again; if this goes on, check that the server and any proxy allow DELETE.`;
  throw new StoreFailure(message, { untouched: false });
}

export async function discardFile(server: Server, path: string): Promise<void> {
  if (!(await isFile(server, path))) return;
  const answer = await server.send("DELETE", path);
  if (!isWritten(answer) && !isMissing(answer)) throw await server.failure("DELETE", path, answer);
}

export async function honoursConditions(server: Server, read: Download): Promise<boolean> {
  for (const condition of [{ "if-match": '"no-such-version"' }, IF_NEW]) {
    const answer = await put(server, read.path, read.bytes, condition);
    if (isWritten(answer)) return false;
    if (!refusesCondition(answer)) throw await server.failure("PUT", read.path, answer);
  }
  // With no strong ETag to name, a write goes without a condition.
  const condition = await conditionFor(server, read, []);
  return typeof condition === "object" && "if-match" in condition && !server.quirks.has("conditions");
}

/**
 * Sends a write that is meant only for the file as it was read. The bytes are compared before every attempt,
 * since nginx, rclone and webdav-server ignore conditions. So a condition that fails while the bytes are the same
 * is the server's mistake and no edit, and the next best is tried, down to none.
 */
async function ifUnchanged(server: Server, read: Download, write: Write): Promise<Answer | Stale> {
  const refused: Condition[] = [];
  let takesConditions = true;
  for (;;) {
    const next = await conditionFor(server, read, refused);
    if (typeof next === "string") return next;
    const condition: Condition = takesConditions ? next : {};
    const answer = await write(condition);
    if (refused.length > 0 && !condition["if-match"] && isWritten(answer)) server.quirks.add("conditions");
    if (Object.keys(condition).length === 0 || !refusesCondition(answer)) return answer;
    refused.push(condition);
    takesConditions = !isUnsupported(answer);
  }
}

/** The best header left that confines a write to the file as it was read. Empty if there is none. */
async function conditionFor(
  server: Server,
  read: Download,
  refused: Condition[],
): Promise<Condition | Stale> {
  const isFirst = refused.length === 0;
  const isStrong = (tag?: string): boolean => tag !== undefined && !isWeak(tag);
  // lighttpd gives an ETag in listings only. Get it first, so that it is never newer than the bytes we compare.
  const listedTag = isFirst && isStrong(read.version) ? undefined : await listedEtag(server, read.path);
  const current = await readAfterItsSecond(server, read);
  if (typeof current === "string") return current;
  // Some servers make up a new ETag for every answer, so only two ETags get a chance, and then one date.
  if (refused.some((condition) => "if-unmodified-since" in condition)) return {};
  const tried = refused.map((condition) => condition["if-match"]);
  const tag = [listedTag, current.version].find((tag) => isStrong(tag) && !tried.includes(tag));
  if (tag && tried.length < 2) return { "if-match": tag };
  return !isFirst && current.modified ? { "if-unmodified-since": current.modified } : {};
}

async function listedEtag(server: Server, path: string): Promise<string | undefined> {
  const tag = (await lookUp(server, path))?.etag;
  if (!isWeak(tag)) return tag;
  // Apache marks an ETag weak for a second after a write, and never matches a weak ETag.
  // This is the server's second, so it is waited in real time and not on our `Clock`.
  await setTimeout(OVER_A_SECOND);
  return (await lookUp(server, path))?.etag;
}

/**
 * Nextcloud gives two saves within one second the same ETag. So an ETag stands for these bytes only if they were
 * read after the second of their date was over, on the server's clock.
 */
async function readAfterItsSecond(server: Server, read: Download): Promise<Download | Stale> {
  let earlier: Download | undefined;
  for (let waits = 0; ; waits++) {
    const current = await readFile(server, read.path, read.bytes.length);
    if (!current) return "gone";
    if (!isSame(current, read)) return "changed";
    // Servers that give ETags only in listings have ones finer than a second.
    if (current.version === undefined && !isNextcloud(server.settings)) return current;
    // The date of an answer can be a moment later than its bytes, so an age of one second is not yet enough.
    const { age = 0 } = current;
    if (age >= 2 * SECOND) return current;
    if (earlier && (earlier.modified === current.modified || waits === MAX_WAITS)) return current;
    if (age < SECOND) await server.clock.sleep(OVER_A_SECOND);
    earlier = current;
  }
}

/** ETags are compared only for a file that is too long to read whole. */
function isSame(current: Download, read: Download): boolean {
  const sameRest = read.whole || opaqueTag(current.version) === opaqueTag(read.version);
  return sameRest && current.whole === read.whole && current.bytes.equals(read.bytes);
}
