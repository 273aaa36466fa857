import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { codeOf } from "../../base/failure.ts";
import { type Entry, type Listing, MAX_FILE_BYTES, SETTLING_TIME, type StoredFile } from "../store.ts";

export const TEMPORARY = /^\.omi-sync-[\da-f-]{36}\.tmp$/;
const PREVIEW_BYTES = 64 * 2 ** 10;

export async function listFolder(folder: string): Promise<Listing | undefined> {
  const stats = await statOf(folder);
  if (!stats?.isDirectory()) return undefined;
  const entries: Entry[] = [];
  for await (const child of await fs.opendir(folder)) {
    const { name } = child;
    const isLink = child.isSymbolicLink();
    const target = await statOf(join(folder, name)).catch((error) => {
      if (!isLink) throw error;
    });
    if (target?.isFile() && !TEMPORARY.test(name))
      entries.push({ name, kind: "file", size: Number(target.size), stamp: stampOf(target) });
    if (target?.isDirectory() && !isLink)
      entries.push({ name, kind: "folder", size: undefined, stamp: stampOf(target) });
  }
  return { entries, stamp: trustedStamp(stats) };
}

export async function readFile(file: string, maxBytes = MAX_FILE_BYTES): Promise<StoredFile | undefined> {
  const stats = await statOf(file);
  const handle = stats?.isFile() ? await fs.open(file).catch(ifMissing) : undefined;
  if (!stats || !handle) return undefined;
  const preview = Math.min(maxBytes, PREVIEW_BYTES);
  // `end` is inclusive, and the one byte more shows whether the file goes on.
  const bytes = await buffer(handle.createReadStream({ end: stats.size > maxBytes ? preview : maxBytes }));
  const whole = stats.size <= maxBytes && bytes.length <= maxBytes;
  const kept = whole ? bytes : bytes.subarray(0, preview);
  return { bytes: kept, whole, version: stampOf(stats), age: ageOf(stats) };
}

export async function freeSpace(folder: string): Promise<number | undefined> {
  const disk = await fs.statfs(folder).catch(ifMissing);
  if (disk) return disk.bavail * disk.bsize;
  return dirname(folder) === folder ? undefined : freeSpace(dirname(folder));
}

export function statOf(path: string): Promise<BigIntStats | undefined> {
  return fs.stat(path, { bigint: true }).catch(ifMissing);
}

export function trustedStamp(folder: BigIntStats | undefined): string | undefined {
  return folder?.isDirectory() && ageOf(folder) > SETTLING_TIME ? stampOf(folder) : undefined;
}

function stampOf({ size, mtimeNs }: BigIntStats): string {
  return `${size}-${mtimeNs}`;
}

export function ageOf({ mtimeMs }: BigIntStats): number {
  return Date.now() - Number(mtimeMs);
}

export function ifMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}
