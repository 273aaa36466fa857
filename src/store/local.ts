import { randomUUID } from "node:crypto";
import type { BigIntStats } from "node:fs";
import * as fs from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { HOUR, SECOND } from "../clock.ts";
import { codeOf } from "../failure.ts";
import {
  type Entry,
  type Listing,
  MAX_FILE_BYTES,
  type Store,
  type StoredFile,
  StoreFailure,
} from "./store.ts";

const PREVIEW_BYTES = 64 * 2 ** 10;
/** FAT keeps dates in steps of two seconds, and misses a second change within one. */
const SETTLING_TIME = 2 * SECOND;
const DRAFT = /^\.omi-sync-[\da-f-]{36}\.tmp$/;

const PERMISSIONS =
  "Give this user the right to read and write LOCAL_DIR; in a container, set PUID and PGID to its owner.";
const SPACE = "Free some space on the disk that holds LOCAL_DIR.";
const IN_THE_WAY = "A file stands where a folder is needed: move it, or check LOCAL_DIR.";
const REMEDIES: Record<string, string> = {
  EACCES: PERMISSIONS,
  EPERM: PERMISSIONS,
  ENOSPC: SPACE,
  EDQUOT: SPACE,
  EEXIST: IN_THE_WAY,
  ENOTDIR: IN_THE_WAY,
  EROFS: "LOCAL_DIR is on a read-only file system: mount it for writing.",
  ENAMETOOLONG: "The path is too long for this file system: shorten NOTE_PATH or LOCAL_DIR.",
};

export function openLocalStore(root: string): Store {
  const top = resolve(root);
  const tidied = new Set<string>();

  function locate(path: string): string {
    if (path.split(/[/\\]/).includes("..")) {
      throw new StoreFailure(`"${path}" leads out of LOCAL_DIR.`, { untouched: true });
    }
    return join(top, path);
  }

  /** Every change is one atomic step, so a failure leaves the file as it was. */
  async function attempt<T>(verb: string, path: string, work: (location: string) => Promise<T>): Promise<T> {
    const location = locate(path);
    try {
      return await work(location);
    } catch (error) {
      const code = codeOf(error);
      if (!code) throw error;
      const remedy = REMEDIES[code] ?? "Check LOCAL_DIR and the disk that holds it.";
      throw new StoreFailure(`Could not ${verb} ${location} (${code}). ${remedy}`, {
        untouched: true,
        forbidden: code === "EACCES",
      });
    }
  }

  async function prepareFor(file: string): Promise<void> {
    const folder = dirname(file);
    await fs.mkdir(folder, { recursive: true });
    if (tidied.has(folder)) return;
    tidied.add(folder);
    await removeAbandonedDrafts(folder);
  }

  return {
    destination: top,
    stamp: () => attempt("look up", "", async (folder) => trustedStamp(await statOf(folder))),
    list: (folder) => attempt("list", folder, listFolder),
    read: (path, maxBytes = MAX_FILE_BYTES) => attempt("read", path, (file) => readFile(file, maxBytes)),
    create: (path, bytes) =>
      attempt("write", path, async (file) => {
        await prepareFor(file);
        return createFile(file, bytes);
      }),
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

async function listFolder(folder: string): Promise<Listing | undefined> {
  const stats = await statOf(folder);
  if (!stats?.isDirectory()) return undefined;
  const entries: Entry[] = [];
  for await (const child of await fs.opendir(folder)) {
    const { name } = child;
    const isLink = child.isSymbolicLink();
    const target = await statOf(join(folder, name)).catch((error) =>
      isLink ? undefined : Promise.reject(error),
    );
    if (target?.isFile() && !DRAFT.test(name)) {
      entries.push({ name, kind: "file", size: Number(target.size), stamp: stampOf(target) });
    } else if (target?.isDirectory() && !isLink) {
      entries.push({ name, kind: "folder", size: undefined, stamp: stampOf(target) });
    }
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
  return { bytes: whole ? bytes : bytes.subarray(0, preview), whole, version: stampOf(stats) };
}

function createFile(file: string, bytes: Buffer): Promise<"done" | "taken"> {
  return withDraft(file, bytes, undefined, async (draft) => {
    try {
      await fs.link(draft, file);
    } catch (error) {
      // FAT, and many network and Android mounts, have no hard links, and say so with all sorts of codes.
      return codeOf(error) === "EEXIST" ? "taken" : renameUnlessTaken(draft, file);
    }
    await flush(dirname(file));
    return "done";
  });
}

async function replaceFile(path: string, bytes: Buffer, read: StoredFile): Promise<"done" | "changed"> {
  // A note that is a symbolic link stays one.
  const file = await fs.realpath(path).catch(ifMissing);
  if (!file) return "changed";
  return withDraft(file, bytes, await statOf(file), async (draft) => {
    if (!isSame(await readFile(file, read.bytes.length), read)) return "changed";
    await fs.rename(draft, file);
    await flush(dirname(file));
    return "done";
  });
}

async function removeFile(file: string, read: StoredFile): Promise<"done" | "changed"> {
  const current = await readFile(file, read.bytes.length);
  if (!current) return "done";
  if (!isSame(current, read)) return "changed";
  await fs.unlink(file).catch(ifMissing);
  await flush(dirname(file));
  return "done";
}

/** `rename` replaces whatever it finds, so the name is first claimed with an empty file. */
async function renameUnlessTaken(from: string, to: string): Promise<"done" | "taken"> {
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

/** Puts the bytes on disk beside `file`, with the mode and owner of `like`, for `publish` to give them its name. */
async function withDraft<T>(
  file: string,
  bytes: Buffer,
  like: BigIntStats | undefined,
  publish: (draft: string) => Promise<T>,
): Promise<T> {
  const draft = join(dirname(file), `.omi-sync-${randomUUID()}.tmp`);
  const handle = await fs.open(draft, "wx");
  try {
    try {
      // Only root may give a file away, and FAT knows neither owners nor modes.
      if (like) await handle.chown(Number(like.uid), Number(like.gid)).catch(ignore);
      if (like) await handle.chmod(Number(like.mode)).catch(ignore);
      await handle.writeFile(bytes);
      await handle.sync();
    } finally {
      await handle.close();
    }
    return await publish(draft);
  } finally {
    await fs.unlink(draft).catch(ignore);
  }
}

async function removeAbandonedDrafts(folder: string): Promise<void> {
  for (const name of (await fs.readdir(folder)).filter((name) => DRAFT.test(name))) {
    const stats = await statOf(join(folder, name));
    if (stats && ageOf(stats) > HOUR) await fs.unlink(join(folder, name)).catch(ignore);
  }
}

/** Makes a folder's entries last through a power cut, where that can be done: on Windows it cannot. */
async function flush(folder: string): Promise<void> {
  const handle = await fs.open(folder).catch(ignore);
  await handle?.sync().catch(ignore);
  await handle?.close();
}

async function freeSpace(folder: string): Promise<number | undefined> {
  const disk = await fs.statfs(folder).catch(ifMissing);
  if (disk) return disk.bavail * disk.bsize;
  return dirname(folder) === folder ? undefined : freeSpace(dirname(folder));
}

function isSame(current: StoredFile | undefined, read: StoredFile): boolean {
  return current !== undefined && current.version === read.version && current.bytes.equals(read.bytes);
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

function statOf(path: string): Promise<BigIntStats | undefined> {
  return fs.stat(path, { bigint: true }).catch(ifMissing);
}

function ifMissing(error: unknown): undefined {
  if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return undefined;
  throw error;
}

function ignore(): undefined {
  return undefined;
}
