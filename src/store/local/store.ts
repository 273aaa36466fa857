import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { codeOf } from "../../base/failure.ts";
import { HOUR } from "../../base/time.ts";
import type { Entry, Listing, Outcome, Store, StoredFile } from "../store.ts";
import { MAX_FILE_BYTES, SETTLING_TIME, StoreFailure, untouched } from "../store.ts";

const TEMPORARY = /^\.omi-sync-[\da-f-]{36}\.tmp$/;
const PREVIEW_BYTES = 64 * 2 ** 10;
/** FAT, SMB and Android's storage refuse some characters, each with a code of its own. */
const REFUSES_NAME = ["EINVAL", "EILSEQ", "ENAMETOOLONG", "ENOENT", "EPERM"];
const FULL = ["ENOSPC", "EDQUOT"];
const ignore = (): undefined => undefined;

export function openLocalStore(root: string): Store {
  const top = resolve(root);
  const tidied = new Set<string>();

  function locate(path: string): string {
    if (path.split(/[/\\]/).includes("..")) throw untouched(`"${path}" leads out of LOCAL_DIR.`);
    return join(top, path);
  }

  /** Every change is one atomic step, so a failure leaves the file as it was. */
  async function attempt<T>(verb: string, path: string, work: (location: string) => Promise<T>): Promise<T> {
    const location = locate(path);
    return work(location).catch((error) => {
      const code = codeOf(error);
      if (!code) throw error;
      throw new StoreFailure(`Could not ${verb} ${location} (${code}). ${remedyFor(code)}`, {
        untouched: true,
        forbidden: code === "EACCES",
        refusedName: REFUSES_NAME.includes(code),
        full: FULL.includes(code),
      });
    });
  }

  /** Makes the file's folder, and clears it once of the temporary files that a crash has left. */
  async function prepareFor(file: string): Promise<void> {
    const folder = dirname(file);
    await fs.mkdir(folder, { recursive: true });
    if (tidied.has(folder)) return;
    tidied.add(folder);
    for (const name of (await fs.readdir(folder)).filter((name) => TEMPORARY.test(name))) {
      const stats = await statOf(join(folder, name));
      if (stats && ageOf(stats) > HOUR) await fs.unlink(join(folder, name)).catch(ignore);
    }
  }

  return {
    destination: top,
    stamp: () => attempt("look up", "", async (folder) => trustedStamp(await statOf(folder))),
    list: (folder) => attempt("list", folder, listFolder),
    read: (path, limit = MAX_FILE_BYTES) => attempt("read", path, (file) => readFile(file, limit)),
    create: (path, bytes) =>
      attempt("write", path, (file) => prepareFor(file).then(() => createFile(file, bytes))),
    replace: (path, bytes, read) => attempt("write", path, (file) => replaceFile(file, bytes, read)),
    move: (from, to) =>
      attempt("move", from, async (file) => {
        if (!(await statOf(file))?.isFile()) return "missing";
        await prepareFor(locate(to));
        return renameUnlessTaken(file, locate(to));
      }),
    remove: (path, read) => attempt("remove", path, (file) => removeFile(file, read)),
    discard: (path) => attempt("remove", path, (file) => fs.unlink(file).catch(ifMissing)),
    freeSpace: () => attempt("look up", "", freeSpace),
  };
}

function remedyFor(code: string): string {
  if (code === "EACCES" || code === "EPERM")
    return "Give this user the right to read and write LOCAL_DIR; in a container, set PUID and PGID to its owner.";
  if (FULL.includes(code)) return "Free some space on the disk that holds LOCAL_DIR.";
  if (code === "EEXIST" || code === "ENOTDIR")
    return "A file stands where a folder is needed: move it, or check LOCAL_DIR.";
  if (code === "EINVAL" || code === "EILSEQ")
    return "This file system does not take some character of that name: check NOTE_PATH and LOCAL_DIR.";
  if (code === "EROFS") return "LOCAL_DIR is on a read-only file system: mount it for writing.";
  if (code === "ENAMETOOLONG")
    return "The path is too long for this file system: shorten NOTE_PATH or LOCAL_DIR.";
  return "Check LOCAL_DIR and the disk that holds it.";
}

async function listFolder(folder: string): Promise<Listing | undefined> {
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

async function readFile(file: string, maxBytes: number): Promise<StoredFile | undefined> {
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

async function freeSpace(folder: string): Promise<number | undefined> {
  const disk = await fs.statfs(folder).catch(ifMissing);
  if (disk) return disk.bavail * disk.bsize;
  return dirname(folder) === folder ? undefined : freeSpace(dirname(folder));
}

function statOf(path: string): Promise<BigIntStats | undefined> {
  return fs.stat(path, { bigint: true }).catch(ifMissing);
}

function trustedStamp(folder: BigIntStats | undefined): string | undefined {
  return folder?.isDirectory() && ageOf(folder) > SETTLING_TIME ? stampOf(folder) : undefined;
}

function stampOf({ size, mtimeNs }: BigIntStats): string {
  return `${size}-${mtimeNs}`;
}

function ageOf({ mtimeMs }: BigIntStats): number {
  return Date.now() - Number(mtimeMs);
}

function ifMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}

function createFile(file: string, bytes: Buffer): Outcome<"taken"> {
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

async function replaceFile(path: string, bytes: Buffer, read: StoredFile): Outcome<"changed"> {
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

async function removeFile(file: string, read: StoredFile): Outcome<"changed"> {
  const current = await readFile(file, read.bytes.length);
  if (!current) return "done";
  if (!isSame(current, read)) return "changed";
  await fs.unlink(file).catch(ifMissing);
  await flush(dirname(file));
  return "done";
}

/** `rename` replaces whatever it finds, so the name is first claimed with an empty file. */
async function renameUnlessTaken(from: string, to: string): Outcome<"taken"> {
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

/** Makes a folder's entries last through a power cut, where that can be done: on Windows it cannot. */
export async function flush(folder: string): Promise<void> {
  const handle = await fs.open(folder).catch(ignore);
  await handle?.sync().catch(ignore);
  await handle?.close();
}
