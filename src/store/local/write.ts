import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join } from "node:path";
import { codeOf } from "../../base/failure.ts";
import { HOUR } from "../../base/time/clock.ts";
import type { Outcome, StoredFile } from "../store.ts";
import { ageOf, ifMissing, readFile, statOf, TEMPORARY } from "./read.ts";

const ignore = (): undefined => undefined;

export function createFile(file: string, bytes: Buffer): Outcome<"taken"> {
  return withTemporary(file, bytes, undefined, async (temporary) => {
    try {
      await fs.link(temporary, file);
    } catch (error) {
      // FAT, and many network and Android mounts, have no hard links, and say so with all sorts of codes.
      return codeOf(error) === "EEXIST" ? "taken" : renameUnlessTaken(temporary, file);
    }
    await flush(dirname(file));
    return "done";
  });
}

export async function replaceFile(path: string, bytes: Buffer, read: StoredFile): Outcome<"changed"> {
  // A note that is a symbolic link stays one.
  const file = await fs.realpath(path).catch(ifMissing);
  if (!file) return "changed";
  return withTemporary(file, bytes, await statOf(file), async (temporary) => {
    if (!isSame(await readFile(file, read.bytes.length), read)) return "changed";
    await fs.rename(temporary, file);
    await flush(dirname(file));
    return "done";
  });
}

export async function removeFile(file: string, read: StoredFile): Outcome<"changed"> {
  const current = await readFile(file, read.bytes.length);
  if (!current) return "done";
  if (!isSame(current, read)) return "changed";
  await fs.unlink(file).catch(ifMissing);
  await flush(dirname(file));
  return "done";
}

/** `rename` replaces whatever it finds, so the name is first claimed with an empty file. */
export async function renameUnlessTaken(from: string, to: string): Outcome<"taken"> {
  try {
    await fs.writeFile(to, "", { flag: "wx" });
  } catch (error) {
    if (codeOf(error) === "EEXIST") return "taken";
    throw error;
  }
  await fs.rename(from, to).catch(async (error) => {
    await fs.unlink(to);
    throw error;
  });
  await Promise.all([flush(dirname(to)), flush(dirname(from))]);
  return "done";
}

function isSame(current: StoredFile | undefined, read: StoredFile): boolean {
  return current !== undefined && current.version === read.version && current.bytes.equals(read.bytes);
}

/** Puts the bytes on disk beside `file`, with the mode and owner of `like`, for `publish` to give them its name. */
async function withTemporary<T>(
  file: string,
  bytes: Buffer,
  like: BigIntStats | undefined,
  publish: (temporary: string) => Promise<T>,
): Promise<T> {
  const temporary = join(dirname(file), `.omi-sync-${randomUUID()}.tmp`);
  const handle = await fs.open(temporary, "wx");
  try {
    // Only root may give a file away, and FAT knows neither owners nor modes.
    if (like) await handle.chown(Number(like.uid), Number(like.gid)).catch(ignore);
    if (like) await handle.chmod(Number(like.mode)).catch(ignore);
    await handle.writeFile(bytes);
    await handle.sync();
    await handle.close();
    return await publish(temporary);
  } finally {
    await handle.close().catch(ignore);
    await fs.unlink(temporary).catch(ignore);
  }
}

export async function removeAbandoned(folder: string): Promise<void> {
  for (const name of (await fs.readdir(folder)).filter((name) => TEMPORARY.test(name))) {
    const stats = await statOf(join(folder, name));
    if (stats && ageOf(stats) > HOUR) await fs.unlink(join(folder, name)).catch(ignore);
  }
}

/** Makes a folder's entries last through a power cut, where that can be done: on Windows it cannot. */
export async function flush(folder: string): Promise<void> {
  const handle = await fs.open(folder).catch(ignore);
  await handle?.sync().catch(ignore);
  await handle?.close();
}
