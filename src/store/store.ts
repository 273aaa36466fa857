import { asFailure, Failure } from "../base/failure.ts";
import { SECOND } from "../base/time.ts";

/** A longer file is never read whole, and so never rewritten. */
export const MAX_FILE_BYTES = 16 * 2 ** 20;
/** Dates come in steps of one second, or two on FAT, so a stamp that is younger may miss a second change. */
export const SETTLING_TIME = 2 * SECOND;

/** A change is done, or the store says why it was not made. */
export type Outcome<Otherwise> = Promise<"done" | Otherwise>;

export interface Entry {
  name: string;
  kind: "file" | "folder";
  size: number | undefined;
  /** The ETag, else the date: changes when the file does, as far as the store can tell. Not a `version`. */
  stamp: string;
}

export interface Listing {
  entries: Entry[];
  /** What `Store.stamp` would have answered for this folder when it was listed. */
  stamp: string | undefined;
}

export interface StoredFile {
  /** Only the first bytes when the file is not whole. */
  bytes: Buffer;
  whole: boolean;
  /** The ETag or its like, for `replace` and `remove`. */
  version: string | undefined;
  /** Milliseconds since it was last saved, by the store's own clock. Negative if it is dated in the future. */
  age?: number;
}

/**
 * The folder that holds the notes. Paths are relative to it and use "/"; "" is the folder itself.
 * `undefined` always means that the store said "not there". Any other trouble is thrown: a `Failure`
 * of kind "credentials", or a `StoreFailure`.
 */
export interface Store {
  /** Names this folder, without secrets, the same however its settings were typed. */
  readonly destination: string;
  /** Changes when an entry of the top folder comes or goes. Undefined if absent, or too recent to trust. */
  stamp(): Promise<string | undefined>;
  /** One folder's own entries. */
  list(folder: string): Promise<Listing | undefined>;
  /** Reads up to `maxBytes`, by default `MAX_FILE_BYTES`. */
  read(path: string, maxBytes?: number): Promise<StoredFile | undefined>;
  /** Writes a new file, and the folders above it. Never replaces one, listed or not. */
  create(path: string, bytes: Buffer): Outcome<"taken">;
  /** Writes in place, unless the store can tell that the file is no longer the one that was read. */
  replace(path: string, bytes: Buffer, read: StoredFile): Outcome<"changed">;
  /** Moves a file, creating the folders above its new path. Never replaces one. */
  move(from: string, to: string): Outcome<"taken" | "missing">;
  /** Removes a file, on the same condition as `replace`. One that is gone already is done. */
  remove(path: string, read: StoredFile): Outcome<"changed">;
  /** Removes a file without reading it, and so only for one that no person can have edited. */
  discard(path: string): Promise<void>;
  /** Whether the server itself stops a write to a changed file. Finds out by writing this one's bytes again. */
  honoursConditions?(path: string, read: StoredFile): Promise<boolean>;
  /** Throws if the address answers, but is known to be none at which this user can store files. */
  checkAddress?(): Promise<void>;
  /** What the server has got wrong so far, and how that was made up for. */
  quirks?(): string[];
  /** Bytes that can still be written, where the store reports it. */
  freeSpace(): Promise<number | undefined>;
}

export class StoreFailure extends Failure {
  /** True when a write was refused outright, so that the file is certainly as it was. */
  readonly untouched: boolean = false;
  /** True when this user has no right to the file, which no further attempt will change. */
  readonly forbidden: boolean = false;
  /** True when nothing was written, and a `create` or `move` may succeed with a plainer name. */
  readonly refusedName: boolean = false;
  /** True when the disk or the quota has no room left. */
  readonly full: boolean = false;
  /** True when a file is listed, but said not to be there when it is read. It may well be a note. */
  readonly listedButUnreadable: boolean = false;

  constructor(message: string, flags: Partial<Omit<StoreFailure, keyof Failure>>) {
    super("failed", message);
    Object.assign(this, flags);
  }
}

/** A failure that has certainly left the file as it was. */
export function untouched(message: string): StoreFailure {
  return new StoreFailure(message, { untouched: true });
}

/** Whether a write that threw this was refused outright, and so certainly did nothing. */
export function wasRefused(error: unknown): boolean {
  return error instanceof StoreFailure ? error.untouched : asFailure(error).kind === "credentials";
}
