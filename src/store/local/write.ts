import * as fs from "node:fs/promises";
import { dirname } from "node:path";
import { codeOf } from "../../base/failure.ts";
import type { StoredFile } from "../store.ts";
import { readFile } from "./read.ts";
import { ifMissing, statOf } from "./stat.ts";
import { flush, withTemporary } from "./temporary.ts";

export function createFile(file: string, bytes: Buffer): Promise<"done" | "taken"> {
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

export async function replaceFile(
  path: string,
  bytes: Buffer,
  read: StoredFile,
): Promise<"done" | "changed"> {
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

export async function removeFile(file: string, read: StoredFile): Promise<"done" | "changed"> {
  const current = await readFile(file, read.bytes.length);
  if (!current) return "done";
  if (!isSame(current, read)) return "changed";
  await fs.unlink(file).catch(ifMissing);
  await flush(dirname(file));
  return "done";
}

/** `rename` replaces whatever it finds, so the name is first claimed with an empty file. */
export async function renameUnlessTaken(from: string, to: string): Promise<"done" | "taken"> {
  try {
    await fs.writeFile(to, "", { flag: "wx" });
  } catch (error) {
    if (codeOf(error) === "EEXIST") return "taken";
    throw error;
  }
  try {
    await fs.rename(from, to);
  } catch (error) {
    await fs.unlink(to);
    throw error;
  }
  await Promise.all([flush(dirname(to)), flush(dirname(from))]);
  return "done";
}

function isSame(current: StoredFile | undefined, read: StoredFile): boolean {
  return current !== undefined && current.version === read.version && current.bytes.equals(read.bytes);
}
