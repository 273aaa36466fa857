import { constants } from "node:fs";
import { access, mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { decodeText } from "../base/encoding.ts";
import { codeOf, Failure } from "../base/failure.ts";
import { flush } from "../store/local/temporary.ts";
import { ensureLock, LockLost } from "./guard.ts";

export const INTENTS = "intents";

/** The state folder cannot be used. No note is touched without it, so this ends the cycle. */
export class StateFailure extends Failure {
  readonly full: boolean;

  constructor(error: unknown, folder: string) {
    const code = codeOf(error) ?? "unknown error";
    const full = ["ENOSPC", "EDQUOT", "EFBIG"].includes(code);
    const remedy = ["EEXIST", "ENOTDIR"].includes(code)
      ? "A file is in the way; point STATE_DIR at a folder."
      : "Give this user write access to it, or set STATE_DIR to another folder.";
    super(
      full ? "failed" : "settings",
      full
        ? `The disk that holds STATE_DIR (${folder}) is full (${code}). Free some space; the next sync goes on from here.`
        : `STATE_DIR (${folder}) cannot be written (${code}). ${remedy}`,
    );
    this.full = full;
  }
}

/** The one way to the state folder. It is closed to a run that has lost its lock. */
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

/** Removes the half-recorded intents of a killed run, which hold text. Only for the holder of the lock. */
export async function removeLeftovers(stateFolder: string): Promise<void> {
  const folder = join(stateFolder, INTENTS);
  for (const name of (await namesIn(folder)).filter((name) => !name.endsWith(".intent"))) {
    await inStateFolder(folder, () => rm(join(folder, name), { force: true }));
  }
}

/** All or nothing, on the disk when it returns, and for this user's eyes only. */
export function writePrivately(path: string, data: string | Buffer): Promise<void> {
  // The library would not notice a write that a full disk cuts short, so it is left only the rest of the work.
  const tmpfileCreated = async (temporary: string): Promise<void> => {
    await writeFile(temporary, data, { flush: true });
    ensureLock();
  };
  return inStateFolder(dirname(path), async () => {
    await writeFileAtomic(path, "", { mode: 0o600, fsync: false, tmpfileCreated });
    await flush(dirname(path));
  });
}

/** A JSON file that is written only when its content has changed. */
export class JsonFile {
  readonly path: string;
  #text: string | undefined;

  constructor(path: string) {
    this.path = path;
  }

  /** Undefined when there is no file, and null when it is not JSON. */
  async read(): Promise<unknown> {
    const bytes = await readIfPresent(this.path);
    this.#text = bytes && decodeText(bytes);
    try {
      return this.#text === undefined ? undefined : JSON.parse(this.#text);
    } catch {
      return null;
    }
  }

  /** A schema puts keys into its own order, which is no change to the content. */
  wasParsedAs(value: object): void {
    this.#text = serialise(value);
  }

  /** `beforeWrite` is called only if the value differs from the file, and may change the value further. */
  async save(value: object, beforeWrite?: () => void): Promise<void> {
    if (serialise(value) === this.#text) return;
    beforeWrite?.();
    const text = serialise(value);
    await writePrivately(this.path, text);
    this.#text = text;
  }
}

function serialise(value: object): string {
  const fields = Object.entries(value).map(([name, field]) => [
    name,
    field instanceof Map ? [...field] : field,
  ]);
  return `${JSON.stringify(Object.fromEntries(fields))}\n`;
}
