import { randomBytes } from "node:crypto";
import { Failure } from "../../base/failure.ts";
import { type Store, type StoredFile, StoreFailure, wasRefused } from "../../store/store.ts";
import { type Finding, ok, skipped, warning } from "./check.ts";

const FIRST_TEXT = Buffer.from("Written by omi-sync doctor. Safe to delete.\n");
const SECOND_TEXT = Buffer.from("Written again by omi-sync doctor. Safe to delete.\n");

const DIFFICULT_NAME = `Café 会议 🎉 50% a+b & it's; (c), ${"and so on ".repeat(10)}to the end`;

const CONDITIONS_HONOURED =
  "The server refuses a write to an outdated ETag. As two saves in one second can share one, a note that was just saved is written a second later.";
const CONDITIONS_IGNORED =
  "If-Match and If-None-Match cannot be relied on here. Each note is read again just before it is written, but an edit saved in the milliseconds between the two can be lost.";

/** A test file on which every operation of a sync is tried. */
export class Probe {
  /** The paths to clean up. They include those of failed requests, which the server may still have carried out. */
  readonly leftovers = new Set<string>();
  readonly #store: Store;
  readonly #stem = `omi-sync-probe-${randomBytes(4).toString("hex")}`;
  // A sync would read a .md file, and some servers refuse a name that starts with a dot.
  #path = `${this.#stem}.txt`;
  #bytes = FIRST_TEXT;

  constructor(store: Store) {
    this.#store = store;
  }

  async create(): Promise<Finding> {
    this.leftovers.add(this.#path);
    const outcome = await this.#store.create(this.#path, this.#bytes).catch((error) => {
      if (wasRefused(error)) this.leftovers.delete(this.#path);
      throw error;
    });
    if (outcome === "done") return ok(`Wrote ${this.#path}.`);
    this.leftovers.delete(this.#path);
    throw this.#unexpected("is said to exist before it was written");
  }

  async read(): Promise<Finding> {
    await this.#readBack();
    return ok("Read it back unchanged.");
  }

  async update(): Promise<Finding> {
    const outcome = await this.#store.replace(this.#path, SECOND_TEXT, await this.#readBack());
    if (outcome === "changed") throw this.#unexpected("is said to have changed, though nobody touched it");
    this.#bytes = SECOND_TEXT;
    await this.#readBack();
    return ok("Changed it in place.");
  }

  async conditions(): Promise<Finding> {
    if (!this.#store.honoursConditions) return skipped("They apply to WebDAV only.");
    const honoured = await this.#store.honoursConditions(this.#path, await this.#readBack());
    return honoured ? ok(CONDITIONS_HONOURED) : warning(CONDITIONS_IGNORED);
  }

  async move(): Promise<Finding> {
    const [from, to] = [this.#path, `${this.#stem}-moved.txt`];
    this.leftovers.add(to);
    if ((await this.#store.move(from, to)) !== "done") throw this.#unexpected("could not be renamed");
    this.#path = to;
    await this.#readBack();
    this.leftovers.delete(from);
    return ok("Renamed it.");
  }

  async delete(): Promise<Finding> {
    await this.#store.remove(this.#path, await this.#readBack());
    if (await this.#store.read(this.#path)) throw this.#unexpected("is still there after it was removed");
    this.leftovers.delete(this.#path);
    return ok("Removed it.");
  }

  /** Some servers treat .md files specially, or refuse the characters and lengths that titles have. */
  async notes(): Promise<Finding> {
    try {
      await this.#roundTrip(`${this.#stem} ${DIFFICULT_NAME}.md`);
      return ok("Notes can have any name.");
    } catch (error) {
      if (!(error instanceof StoreFailure && error.refusedName)) throw error;
      await this.#roundTrip(`${this.#stem}.md`);
      return warning(
        `The server refuses some characters or lengths in a name, such as in "${DIFFICULT_NAME.slice(0, 32)}". A note with such a title gets a plainer name; nothing needs doing.`,
      );
    }
  }

  async #roundTrip(path: string): Promise<void> {
    this.#path = path;
    await this.create();
    await this.read();
    await this.discard(path);
  }

  async discard(path: string, store = this.#store): Promise<void> {
    await store.discard(path);
    this.leftovers.delete(path);
  }

  async #readBack(): Promise<StoredFile> {
    const file = await this.#store.read(this.#path);
    if (!file?.bytes.equals(this.#bytes)) throw this.#unexpected("did not come back as it was written");
    return file;
  }

  #unexpected(what: string): Failure {
    return new Failure(
      "failed",
      `${this.#path} ${what}. Check that no proxy on the way caches or changes files and their headers, and look at the server's log.`,
    );
  }
}
