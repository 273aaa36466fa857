import { setTimeout } from "node:timers/promises";
import { SECOND } from "../../time/clock.ts";
import type { StoredFile } from "../store.ts";
import type { Connection } from "./connection.ts";
import { isStrong, isWeak, withoutWeakness } from "./etag.ts";
import { lookUp } from "./propfind.ts";
import { readFile } from "./read.ts";

export type Condition = { "if-match"?: string; "if-none-match"?: "*" };

export const IF_NEW: Condition = { "if-none-match": "*" };

const WEAK_PERIOD = 1.05 * SECOND;

/**
 * The headers that confine a write to the file as it was read, if it still is that. The bytes are compared as
 * well: nginx, rclone and webdav-server ignore conditions, and Nextcloud's tag can miss an edit.
 */
export async function conditionFor(
  connection: Connection,
  path: string,
  read: StoredFile,
): Promise<Condition | "changed" | "gone"> {
  // lighttpd gives a tag in listings only. Asked for before the bytes, it cannot belong to newer ones.
  const listedTag = isStrong(read.version) ? undefined : await settledTag(connection, path);
  const current = await readFile(connection, path, read.bytes.length);
  if (!current) return "gone";
  if (!isSame(current, read)) return "changed";
  const tag = [current.version, listedTag].find(isStrong);
  return tag ? { "if-match": tag } : {};
}

async function settledTag(connection: Connection, path: string): Promise<string | undefined> {
  const tag = (await lookUp(connection, path))?.etag;
  if (!isWeak(tag)) return tag;
  // Apache marks a tag weak for a second after a write, and never matches a weak tag.
  // That second passes on the server, so it is not our `Clock` that is asked.
  await setTimeout(WEAK_PERIOD);
  return (await lookUp(connection, path))?.etag;
}

function isSame(current: StoredFile, read: StoredFile): boolean {
  const sameTag = withoutWeakness(current.version) === withoutWeakness(read.version);
  return sameTag && current.whole === read.whole && current.bytes.equals(read.bytes);
}
