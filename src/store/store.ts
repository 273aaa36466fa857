import { asFailure, Failure } from "../base/failure.ts";

/** A longer file is never read whole, and so never rewritten. */
export const MAX_FILE_BYTES = 16 * 2 ** 20;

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
  create(path: string, bytes: Buffer): Promise<"done" | "taken">;
  /** Writes in place, unless the store can tell that the file is no longer the one that was read. */
  replace(path: string, bytes: Buffer, read: StoredFile): Promise<"done" | "changed">;
  /** Moves a file, creating the folders above its new path. Never replaces one. */
  move(from: string, to: string): Promise<"done" | "taken" | "missing">;
  /** Removes a file, on the same condition as `replace`. One that is gone already is done. */
  remove(path: string, read: StoredFile): Promise<"done" | "changed">;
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

type Circumstances = Pick<StoreFailure, "untouched"> &
  Partial<Pick<StoreFailure, "forbidden" | "refusedName" | "full" | "withheld">>;

export class StoreFailure extends Failure {
  /** True when a write was refused outright, so that the file is certainly as it was. */
  readonly untouched: boolean;
  /** True when this user has no right to the file, which no further attempt will change. */
  readonly forbidden: boolean;
  /** True when nothing was written, and a `create` or `move` may succeed with a plainer name. */
  readonly refusedName: boolean;
  /** True when the disk or the quota has no room left. */
  readonly full: boolean;
  /** True when a file is listed, but said not to be there when it is read. It may well be a note. */
  readonly withheld: boolean;

  constructor(message: string, { untouched, forbidden, refusedName, full, withheld }: Circumstances) {
    super("failed", message);
    this.untouched = untouched;
    this.forbidden = forbidden ?? false;
    this.refusedName = refusedName ?? false;
    this.full = full ?? false;
    this.withheld = withheld ?? false;
  }
}

/** Whether a write that threw this was refused outright, and so certainly did nothing. */
export function wasRefused(error: unknown): boolean {
  return error instanceof StoreFailure ? error.untouched : asFailure(error).kind === "credentials";
}
