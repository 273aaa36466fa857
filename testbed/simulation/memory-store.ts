import type { Entry, Listing, Store, StoredFile } from "../../src/store/store.ts";

/** One flat folder in memory. A real server keeps real time, and would make simulated days take hours. */
export class MemoryStore implements Store {
  readonly destination = "memory";
  readonly files = new Map<string, { bytes: Buffer; version: string }>();
  /** The text of each file that was written or removed, for the caller to take. */
  readonly written: string[] = [];
  readonly removed: string[] = [];
  #changes = 0;

  async stamp(): Promise<string> {
    return String(this.#changes);
  }

  async list(folder: string): Promise<Listing | undefined> {
    if (folder !== "") return undefined;
    const entries = Array.from(
      this.files,
      ([name, { bytes, version }]): Entry => ({ name, kind: "file", size: bytes.length, stamp: version }),
    );
    return { entries, stamp: await this.stamp() };
  }

  async read(path: string): Promise<StoredFile | undefined> {
    const file = this.files.get(path);
    return file && { ...file, whole: true };
  }

  async create(path: string, bytes: Buffer): Promise<"done" | "taken"> {
    return this.files.has(path) ? "taken" : this.#write(path, bytes);
  }

  async replace(path: string, bytes: Buffer, read: StoredFile): Promise<"done" | "changed"> {
    return this.files.get(path)?.version === read.version ? this.#write(path, bytes) : "changed";
  }

  async move(from: string, to: string): Promise<"done" | "taken" | "missing"> {
    const file = this.files.get(from);
    if (!file) return "missing";
    if (this.files.has(to)) return "taken";
    this.files.delete(from);
    return this.#write(to, file.bytes);
  }

  async remove(path: string, read: StoredFile): Promise<"done"> {
    this.files.delete(path);
    this.removed.push(read.bytes.toString());
    this.#changes++;
    return "done";
  }

  async freeSpace(): Promise<undefined> {}

  #write(path: string, bytes: Buffer): "done" {
    this.files.set(path, { bytes, version: String(++this.#changes) });
    this.written.push(bytes.toString());
    return "done";
  }
}
