import { AsyncLocalStorage } from "node:async_hooks";
import { closeSync, constants, existsSync, openSync, writeFileSync } from "node:fs";
import { access, appendFile, mkdir, readdir, readFile, rm, statfs, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { decodeText } from "../base/encoding.ts";
import { codeOf, Failure } from "../base/failure.ts";
import { flush } from "../store/local/store.ts";

/** The state folder cannot be used. No note is touched without it, so this ends the cycle. */
export class StateFailure extends Failure {
  readonly full: boolean;

  constructor(error: unknown, folder: string) {
    const code = codeOf(error) ?? "unknown error";
    const full = ["ENOSPC", "EDQUOT", "EFBIG"].includes(code);
    const remedy = ["EEXIST", "ENOTDIR"].includes(code)
      ? "A file is in the way; point STATE_DIR at a folder."
      : "Give this user write access to it, or set STATE_DIR to another folder.";
    const noRoom = `The disk that holds STATE_DIR (${folder}) is full (${code}). Free some space; the next sync goes on from here.`;
    const noAccess = `STATE_DIR (${folder}) cannot be written (${code}). ${remedy}`;
    super(full ? "failed" : "settings", full ? noRoom : noAccess);
    this.full = full;
  }
}

/** Wraps all access to the state folder. Throws for a run that has lost its lock. */
export async function inStateFolder<T>(folder: string, work: () => Promise<T>): Promise<T> {
  try {
    ensureLock();
    return await work();
  } catch (error) {
    throw error instanceof Failure || error instanceof LockLost ? error : new StateFailure(error, folder);
  }
}

/** A folder that had to be made is on the disk when this returns. */
export function prepareFolder(folder: string, mode?: number): Promise<void> {
  return inStateFolder(folder, async () => {
    const first = await mkdir(folder, { recursive: true, mode });
    for (let made = folder; first && made.startsWith(first); made = dirname(made)) await flush(dirname(made));
    await access(folder, constants.R_OK | constants.W_OK | constants.X_OK);
  });
}

export function readIfPresent(path: string): Promise<Buffer | undefined> {
  return inStateFolder(dirname(path), () => readFile(path).catch(unlessAbsent));
}

export async function namesIn(folder: string): Promise<string[]> {
  return (await inStateFolder(folder, () => readdir(folder).catch(unlessAbsent))) ?? [];
}

function unlessAbsent(error: unknown): undefined {
  if (codeOf(error) !== "ENOENT") throw error;
}

/** Atomic, flushed when it returns, and readable by this user only. */
export function writePrivately(path: string, pieces: Iterable<string | Buffer>): Promise<void> {
  // The library would not notice a write that a full disk cuts short, so we fill its temporary file ourselves.
  const tmpfileCreated = async (temporary: string): Promise<void> => {
    const file = openSync(temporary, "a");
    try {
      // Synchronous, so that the value being saved cannot change between two pieces.
      for (const piece of pieces) writeFileSync(file, piece);
    } finally {
      closeSync(file);
    }
    await appendFile(temporary, "", { flush: true });
    ensureLock();
  };
  return inStateFolder(dirname(path), async () => {
    await writeFileAtomic(path, "", { mode: 0o600, fsync: false, tmpfileCreated });
    await flush(dirname(path));
  });
}

/** Like `Stopped`, this is no `Failure`, so that no code retries it as the fault of one request. */
export class LockLost extends Error {
  override message =
    "Another run took over the state folder while this one was paused. The next sync goes on from there.";
}

// Kept in the async context, so that every write is checked without being handed the lock.
const lockCheck = new AsyncLocalStorage<() => boolean>();

export function underLock<T>(isHeld: () => boolean, work: () => Promise<T>): Promise<T> {
  return lockCheck.run(isHeld, work);
}

/** Throws if this work began under a lock that is no longer its own. */
export function ensureLock(): void {
  if (lockCheck.getStore()?.() === false) throw new LockLost();
}

/** Wraps a function so that it throws once the lock is lost. */
export function guarded<A extends unknown[], R>(act: (...args: A) => Promise<R>): (...args: A) => Promise<R> {
  return async (...args) => {
    ensureLock();
    return act(...args);
  };
}

// A full disk cannot be recorded in the state. An empty file takes no room, so there is nearly always some for it.
const MARKER = "disk-full";

/** Leaves a marker file for `status` if a run failed for lack of room. */
export async function signalFullDisk(folder: string, failure: unknown): Promise<void> {
  if (lacksRoom(failure)) await writeFile(join(folder, MARKER), "").catch(() => undefined);
}

/** For a run that has just saved the state. */
export async function clearFullDisk(folder: string, failure: unknown): Promise<void> {
  if (!lacksRoom(failure)) await inStateFolder(folder, () => rm(join(folder, MARKER), { force: true }));
}

export async function isDiskFull(folder: string): Promise<boolean> {
  if (existsSync(join(folder, MARKER))) return true;
  const disk = await statfs(folder).catch(() => undefined);
  // A file system that does not count blocks or files gives a total of 0.
  return Boolean(disk && ((disk.blocks && !disk.bavail) || (disk.files && !disk.ffree)));
}

const lacksRoom = (failure: unknown): boolean => failure instanceof StateFailure && failure.full;

/** A JSON file that is written only when its content has changed. */
export class JsonFile {
  readonly path: string;
  /** What the file holds, where that is known. */
  #json: unknown;

  constructor(path: string) {
    this.path = path;
  }

  /** Undefined when there is no file, and null when it is not JSON. Save a copy of it, or every save writes. */
  async read(): Promise<unknown> {
    const bytes = await readIfPresent(this.path);
    this.#json = bytes && parseOrNull(decodeText(bytes));
    return this.#json;
  }

  /** `beforeWrite` is called only if the value differs from the file, and may change the value further. */
  async save(value: object, beforeWrite?: () => void): Promise<void> {
    if (isCopyOf(this.#json, value)) return;
    beforeWrite?.();
    // Keep no copy of a large value to compare with: the memory costs more than one needless write.
    const isSmall = !Object.values(value).some(isLarge);
    const written = isSmall ? JSON.parse([...serialise(value)].join("")) : undefined;
    this.#json = undefined;
    await writePrivately(this.path, serialise(value));
    this.#json = written;
  }
}

function parseOrNull(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

type Fields = Record<string, unknown>;

/** Whether the value would be saved as this JSON, the order of keys aside. Far cheaper than serialising it. */
function isCopyOf(json: unknown, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return json === value;
  // An object that both share may have been changed in both.
  if (typeof json !== "object" || json === null || json === value) return false;
  if (value instanceof Map) return isCopyOf(json, [...value]);
  if (Array.isArray(json) !== Array.isArray(value)) return false;
  if (Array.isArray(json) && Array.isArray(value))
    return json.length === value.length && value.every((item, at) => isCopyOf(json[at], item));
  for (const name in value) if (!isCopyOf((json as Fields)[name], (value as Fields)[name])) return false;
  for (const name in json) if (!(name in value)) return false;
  return true;
}

const ENTRIES_AT_ONCE = 100;
const isLarge = (field: unknown): boolean => field instanceof Map && field.size > ENTRIES_AT_ONCE;

/** A map becomes a list of pairs. It comes in pieces, since an index as one string takes tens of megabytes. */
function* serialise(value: object): Generator<string> {
  yield "{";
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  for (const [number, [name, field]] of fields.entries()) {
    const key = `${number > 0 ? "," : ""}${JSON.stringify(name)}:`;
    if (!isLarge(field)) {
      yield key + JSON.stringify(field instanceof Map ? [...field] : field);
      continue;
    }
    const pairs = [...field];
    for (let at = 0; at < pairs.length; at += ENTRIES_AT_ONCE)
      yield (at > 0 ? "," : `${key}[`) + JSON.stringify(pairs.slice(at, at + ENTRIES_AT_ONCE)).slice(1, -1);
    yield "]";
  }
  yield "}\n";
}
