import { setTimeout } from "node:timers/promises";
import type { Answer } from "../../base/http/request.ts";
import { SECOND } from "../../base/time/clock.ts";
import type { StoredFile } from "../store.ts";
import { isUnsupported, isWritten, refusesCondition } from "./answers.ts";
import type { Connection } from "./connection.ts";
import { isStrong, isWeak, withoutWeakPrefix } from "./etag.ts";
import { isNextcloud } from "./nextcloud.ts";
import { lookUp } from "./propfind.ts";
import { type Download, readFile } from "./read.ts";

export type Condition = { "if-match"?: string; "if-none-match"?: "*"; "if-unmodified-since"?: string };

export const IF_NEW: Condition = { "if-none-match": "*" };

const OVER_A_SECOND = 1.05 * SECOND;
const MAX_WAITS = 3;

/** The body is one buffer so that it goes with a Content-Length: behind FastCGI, chunks can store an empty file. */
export function put(
  connection: Connection,
  path: string,
  body: Buffer,
  condition: Condition,
): Promise<Answer> {
  return connection.send("PUT", path, {
    body,
    headers: { "content-type": "application/octet-stream", ...condition },
  });
}

/**
 * Sends a write that is meant only for the file as it was read. The bytes are compared before every attempt,
 * since nginx, rclone and webdav-server ignore conditions. So a condition that fails while the bytes are the same
 * is the server's mistake and no edit, and the next best is tried, down to none.
 */
export async function ifUnchanged(
  connection: Connection,
  path: string,
  read: StoredFile,
  write: (condition: Condition) => Promise<Answer>,
): Promise<Answer | "changed" | "gone"> {
  const refused: Condition[] = [];
  let takesConditions = true;
  for (;;) {
    const conditions = await conditionsFor(connection, path, read, refused.length > 0);
    if (typeof conditions === "string") return conditions;
    const condition: Condition | undefined = takesConditions ? bestOf(conditions, refused) : undefined;
    const answer = await write(condition ?? {});
    if (condition && refusesCondition(answer)) {
      refused.push(condition);
      takesConditions = !isUnsupported(answer);
      continue;
    }
    if (refused.length > 0 && !condition?.["if-match"] && isWritten(answer))
      connection.observed.quirks.add("conditions");
    return answer;
  }
}

/** The headers that confine a write to the file as it was read, best first, if it still is that. */
export async function conditionsFor(
  connection: Connection,
  path: string,
  read: StoredFile,
  wasRefused = false,
): Promise<Condition[] | "changed" | "gone"> {
  // lighttpd gives an ETag in listings only. Asked for before the bytes, it cannot belong to newer ones.
  const listedTag =
    isStrong(read.version) && !wasRefused ? undefined : await strongListedEtag(connection, path);
  const current = await readAfterItsSecond(connection, path, read);
  if (typeof current === "string") return current;
  const conditions: Condition[] = [listedTag, current.version]
    .filter(isStrong)
    .map((tag) => ({ "if-match": tag }));
  if (wasRefused && current.modified) conditions.push({ "if-unmodified-since": current.modified });
  return conditions;
}

/** Some servers make up a new ETag for every answer, so only two ETags get a chance, and one date. */
function bestOf(conditions: Condition[], refused: Condition[]): Condition | undefined {
  if (refused.some((condition) => "if-unmodified-since" in condition)) return undefined;
  const tags = refused.map((condition) => condition["if-match"]);
  return conditions.find(({ "if-match": tag }) => !tag || (tags.length < 2 && !tags.includes(tag)));
}

async function strongListedEtag(connection: Connection, path: string): Promise<string | undefined> {
  const tag = (await lookUp(connection, path))?.etag;
  if (!isWeak(tag)) return tag;
  // Apache marks an ETag weak for a second after a write, and never matches a weak ETag.
  // This is the server's second, so it is waited in real time and not on our `Clock`.
  await setTimeout(OVER_A_SECOND);
  return (await lookUp(connection, path))?.etag;
}

/**
 * Nextcloud gives two saves within one second the same ETag. So an ETag stands for these bytes only if they were
 * read after the second of their date was over, on the server's clock.
 */
async function readAfterItsSecond(
  connection: Connection,
  path: string,
  read: StoredFile,
): Promise<Download | "changed" | "gone"> {
  let earlier: Download | undefined;
  for (let waits = 0; ; waits++) {
    const current = await readFile(connection, path, read.bytes.length);
    if (!current) return "gone";
    if (!isSame(current, read)) return "changed";
    // Servers that give ETags only in listings have ones finer than a second.
    if (current.version === undefined && !isNextcloud(connection.settings)) return current;
    // The date of an answer can be a moment later than its bytes, so an age of one second is not yet enough.
    const { age = 0 } = current;
    if (age >= 2 * SECOND) return current;
    if (earlier && (earlier.modified === current.modified || waits === MAX_WAITS)) return current;
    if (age < SECOND) await connection.clock.sleep(OVER_A_SECOND);
    earlier = current;
  }
}

/** ETags are compared only for a file that is too long to read whole. */
function isSame(current: StoredFile, read: StoredFile): boolean {
  const sameRest = read.whole || withoutWeakPrefix(current.version) === withoutWeakPrefix(read.version);
  return sameRest && current.whole === read.whole && current.bytes.equals(read.bytes);
}
