import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { codeOf } from "../../base/failure.ts";
import { SECOND } from "../../base/time/clock.ts";

/** FAT keeps dates in steps of two seconds, and misses a second change within one. */
const SETTLING_TIME = 2 * SECOND;

export function statOf(path: string): Promise<BigIntStats | undefined> {
  return fs.stat(path, { bigint: true }).catch(ifMissing);
}

export function trustedStamp(folder: BigIntStats | undefined): string | undefined {
  return folder?.isDirectory() && ageOf(folder) > SETTLING_TIME ? stampOf(folder) : undefined;
}

export function stampOf({ size, mtimeNs }: BigIntStats): string {
  return `${size}-${mtimeNs}`;
}

export function ageOf({ mtimeMs }: BigIntStats): number {
  return Date.now() - Number(mtimeMs);
}

export function ifMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}
