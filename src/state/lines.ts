import { appendFile, open, readFile, rename, rm, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import querystring from "node:querystring";
import pLimit from "p-limit";
import { digest } from "../base/hash.ts";
import { lazily } from "../base/lazy.ts";
import { wellFormed } from "../base/text.ts";
import { inStateFolder } from "./files.ts";

/** The digests of one version of a note or page, by its key and its `_content_hash`. */
export interface Version {
  key: string;
  hash: string;
  lines: Buffer;
}

/** Where a version lies in the data file. */
interface Place {
  hash: string;
  offset: number;
  length: number;
  check: string;
}

/** A note that comes back from a backup names an older version. */
const VERSIONS = 4;
/** The files are written anew once they hold this much that is of no use, and more than what is. */
const MIN_WASTE = 2 ** 20;
const PRIVATE = { mode: 0o600 };
/** A key alone says that it is forgotten. */
const ENTRY = /^(\S+)(?: (\S+) (\d+) (\d+) ([0-9a-f]{16}))?$/;

/**
 * The digests that the merge starts from. `lines.data` holds them end to end, and `lines.index` has a
 * line for each. Both only grow between tidyings, and neither is flushed: whatever is damaged reads as absent.
 * Nothing is read until the first call. Only the holder of the lock may put or forget.
 */
export class LineStore {
  readonly #folder: string;
  readonly #data: string;
  readonly #index: string;
  readonly #inTurn = pLimit(1);
  readonly #loadOnce = lazily(() => this.#load());
  /** Each key's versions, the one last used at the end. */
  readonly #places = new Map<string, Place[]>();
  #isDamaged = false;

  constructor(stateFolder: string) {
    this.#folder = stateFolder;
    this.#data = join(stateFolder, "lines.data");
    this.#index = join(stateFolder, "lines.index");
  }

  has(key: string, hash: string): Promise<boolean> {
    return this.#using(async () => this.#versionsOf(key).some((place) => place.hash === hash));
  }

  /** A file that has lost its hash gets the version last used. */
  get(key: string, hash: string): Promise<Buffer | undefined> {
    return this.#using(async () => {
      const place = this.#versionsOf(key).findLast((place) => !hash || place.hash === hash);
      const lines = place && (await this.#read(key, place));
      // The version that a file holds must outlast any number of writes that fail.
      if (place && lines) this.#remember(key, place);
      return lines;
    });
  }

  /** Two appends, however many versions. */
  async put(versions: Version[]): Promise<void> {
    if (versions.length === 0) return;
    await this.#using(async () => {
      await this.#tidy();
      let offset = await sizeOf(this.#data);
      await appendFile(this.#data, Buffer.concat(versions.map(({ lines }) => lines)), PRIVATE);
      const entries = versions.flatMap((version) => {
        const { key, hash, lines } = version;
        const inUse = this.#versionsOf(key).slice(-1);
        const place = { hash, offset, length: lines.length, check: checkOf(version) };
        offset += lines.length;
        this.#remember(key, place);
        return [...inUse, place].map((each) => entryOf(key, each));
      });
      await this.#append(entries);
    });
  }

  forget(keys: string[]): Promise<void> {
    return this.#using(async () => {
      const known = keys.filter((key) => this.#places.delete(key));
      if (known.length > 0) await this.#append(known.map(nameOf));
      await this.#tidy();
    });
  }

  #using<T>(work: () => Promise<T>): Promise<T> {
    return this.#inTurn(() => inStateFolder(this.#folder, () => this.#loadOnce().then(work)));
  }

  async #load(): Promise<void> {
    const index = await readFile(this.#index, "latin1").catch(() => "");
    const dataSize = await sizeOf(this.#data);
    this.#places.clear();
    for (const entry of index.split("\n")) {
      const [, name = "", hash, offset, length, check = ""] = ENTRY.exec(entry) ?? [];
      const key = querystring.unescape(name);
      if (hash === undefined) this.#places.delete(key);
      else if (Number(offset) + Number(length) > dataSize) this.#isDamaged = true;
      else this.#remember(key, { hash, offset: Number(offset), length: Number(length), check });
    }
  }

  #versionsOf(key: string): Place[] {
    return this.#places.get(key) ?? [];
  }

  #remember(key: string, place: Place): void {
    const others = this.#versionsOf(key).filter(({ hash }) => hash !== place.hash);
    this.#places.set(key, [...others, place].slice(-VERSIONS));
  }

  /** Undefined if the version is damaged. */
  async #read(key: string, { hash, offset, length, check }: Place): Promise<Buffer | undefined> {
    const lines = await readRange(this.#data, offset, length).catch(() => undefined);
    if (lines && checkOf({ key, hash, lines }) === check) return lines;
    this.#isDamaged = true;
  }

  /** Each entry begins its line, so one that a crash cut short spoils no other. */
  #append(entries: string[]): Promise<void> {
    return appendFile(this.#index, entries.map((entry) => `\n${entry}`).join(""), PRIVATE);
  }

  /** Copies what is sound and still wanted to new files, a version at a time. */
  async #tidy(): Promise<void> {
    let wanted = 0;
    for (const [key, versions] of this.#places)
      for (const { length } of versions) wanted += length + key.length + 50;
    const waste = (await sizeOf(this.#data)) + (await sizeOf(this.#index)) - wanted;
    if (!this.#isDamaged && waste < Math.max(MIN_WASTE, wanted)) return;

    const [copy, entries] = [`${this.#data}.new`, [] as string[]];
    let offset = 0;
    await writeFile(copy, "", PRIVATE);
    for (const [key, versions] of this.#places)
      for (const place of versions) {
        const lines = await this.#read(key, place);
        if (!lines) continue;
        await appendFile(copy, lines);
        entries.push(entryOf(key, { ...place, offset }));
        offset += lines.length;
      }
    await rm(this.#index, { force: true });
    await rename(copy, this.#data);
    await this.#append(entries);
    this.#isDamaged = false;
    await this.#load();
  }
}

async function readRange(path: string, offset: number, length: number): Promise<Buffer> {
  const file = await open(path);
  return (await file.read(Buffer.alloc(length), 0, length, offset).finally(() => file.close())).buffer;
}

const nameOf = (key: string): string => querystring.escape(wellFormed(key));

function entryOf(key: string, { hash, offset, length, check }: Place): string {
  return `${nameOf(key)} ${hash} ${offset} ${length} ${check}`;
}

function checkOf({ key, hash, lines }: Version): string {
  return digest(`${key} ${hash}`) + digest(lines);
}

async function sizeOf(path: string): Promise<number> {
  return (await stat(path).catch(() => undefined))?.size ?? 0;
}
