import { randomBytes } from "node:crypto";
import { Failure } from "../base/failure.ts";
import { type Store, type StoredFile, StoreFailure, wasRefused } from "../store/store.ts";
import { type Finding, ok, skipped, warning } from "./check.ts";

const FIRST_TEXT = Buffer.from("Written by omi-sync doctor. Safe to delete.\n");
const SECOND_TEXT = Buffer.from("Written again by omi-sync doctor. Safe to delete.\n");

const AWKWARD = `Café 会议 🎉 50% a+b & it's; (c), ${"and so on ".repeat(10)}to the end`;

const GUARDED =
  "The server refuses a write to an outdated ETag. As two saves in one second can share one, a note that was just saved is written a second later.";
const RACE =
  "If-Match and If-None-Match cannot be relied on here. Each note is read again just before it is written, but an edit saved in the milliseconds between the two can be lost.";

/** A small file that is put through all that can happen to a note. */
export class Probe {
  /** Every path where it may be. A request that failed may have been carried out all the same. */
  readonly traces = new Set<string>();
  readonly #store: Store;
  readonly #stem = `omi-sync-probe-${randomBytes(4).toString("hex")}`;
  // A sync would read a .md file, and some servers refuse a name that starts with a dot.
  #path = `${this.#stem}.txt`;
  #bytes = FIRST_TEXT;

  constructor(store: Store) {
    this.#store = store;
  }

  async create(): Promise<Finding> {
    this.traces.add(this.#path);
    const outcome = await this.#store.create(this.#path, this.#bytes).catch((error) => {
      if (wasRefused(error)) this.traces.delete(this.#path);
      throw error;
    });
    if (outcome === "done") return ok(`Wrote ${this.#path}.`);
    this.traces.delete(this.#path);
    throw this.#oddity("is said to exist before it was written");
  }

  async read(): Promise<Finding> {
    await this.#readBack();
    return ok("Read it back unchanged.");
  }

  async update(): Promise<Finding> {
    const outcome = await this.#store.replace(this.#path, SECOND_TEXT, await this.#readBack());
    if (outcome === "changed") throw this.#oddity("is said to have changed, though nobody touched it");
    this.#bytes = SECOND_TEXT;
    await this.#readBack();
    return ok("Changed it in place.");
  }

  async conditions(): Promise<Finding> {
    if (!this.#store.honoursConditions) return skipped("They apply to WebDAV only.");
    const honoured = await this.#store.honoursConditions(this.#path, await this.#readBack());
    return honoured ? ok(GUARDED) : warning(RACE);
  }

  async move(): Promise<Finding> {
    const [from, to] = [this.#path, `${this.#stem}-moved.txt`];
    this.traces.add(to);
    if ((await this.#store.move(from, to)) !== "done") throw this.#oddity("could not be renamed");
    this.#path = to;
    await this.#readBack();
    this.traces.delete(from);
    return ok("Renamed it.");
  }

  async delete(): Promise<Finding> {
    await this.#store.remove(this.#path, await this.#readBack());
    if (await this.#store.read(this.#path)) throw this.#oddity("is still there after it was removed");
    this.traces.delete(this.#path);
    return ok("Removed it.");
  }

  /** A server may treat Markdown, or a name such as a title gives, otherwise than the probe so far. */
  async notes(): Promise<Finding> {
    try {
      await this.#passThrough(`${this.#stem} ${AWKWARD}.md`);
      return ok("Notes can have any name.");
    } catch (error) {
      if (!(error instanceof StoreFailure && error.refusedName)) throw error;
      await this.#passThrough(`${this.#stem}.md`);
      return warning(
        `The server refuses some characters or lengths in a name, such as in "${AWKWARD.slice(0, 32)}". A note with such a title gets a plainer name; nothing needs doing.`,
      );
    }
  }

  async #passThrough(path: string): Promise<void> {
    this.#path = path;
    await this.create();
    await this.read();
    await this.#store.discard(path);
    this.traces.delete(path);
  }

  async #readBack(): Promise<StoredFile> {
    const file = await this.#store.read(this.#path);
    if (!file?.bytes.equals(this.#bytes)) throw this.#oddity("did not come back as it was written");
    return file;
  }

  #oddity(what: string): Failure {
    return new Failure(
      "failed",
      `${this.#path} ${what}. Check that no proxy on the way caches or changes files and their headers, and look at the server's log.`,
    );
  }
}
