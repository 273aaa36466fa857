import { randomBytes } from "node:crypto";
import { Failure } from "../../base/failure.ts";
import { type Store, type StoredFile, StoreFailure, wasRefused } from "../../store/store.ts";
import { type Finding, ok, skipped, warning } from "./check.ts";

const FIRST_TEXT = Buffer.from("Written by omi-sync doctor. Safe to delete.\n");
const SECOND_TEXT = Buffer.from("Written again by omi-sync doctor. Safe to delete.\n");
const DIFFICULT_NAME = `Café 会议 🎉 50% a+b & it's; (c), ${"and so on ".repeat(10)}to the end`;
const LITTLE_SPACE = 50e6;

const PLAINER_NAMES = `The server refuses some characters or lengths in a name, such as in "${DIFFICULT_NAME.slice(0, 32)}". A note with such a title gets a plainer name; nothing needs doing.`;
const CONDITIONS_HONOURED =
  "The server refuses a write to an outdated ETag. As two saves in one second can share one, a note that was just saved is written a second later.";
const CONDITIONS_IGNORED =
  "If-Match and If-None-Match cannot be relied on here. Each note is read again just before it is written, but an edit saved in the milliseconds between the two can be lost.";
const CHECK_PROXY =
  "Check that no proxy on the way caches or changes files and their headers, and look at the server's log.";

/**
 * Every operation of a sync, to be tried in this order on one test file. `leftovers` is kept filled with the
 * paths to clean up, including those of failed requests, which the server may still have carried out.
 */
export function probeOf(store: Store, leftovers: Set<string>) {
  const stem = `omi-sync-probe-${randomBytes(4).toString("hex")}`;
  // A sync would read a .md file, and some servers refuse a name that starts with a dot.
  let path = `${stem}.txt`;
  let bytes = FIRST_TEXT;
  const unexpected = (what: string): Failure => new Failure("failed", `${path} ${what}. ${CHECK_PROXY}`);

  async function create(): Promise<Finding> {
    leftovers.add(path);
    const outcome = await store.create(path, bytes).catch((error) => {
      if (wasRefused(error)) leftovers.delete(path);
      throw error;
    });
    if (outcome === "done") return ok(`Wrote ${path}.`);
    leftovers.delete(path);
    throw unexpected("is said to exist before it was written");
  }

  async function readBack(): Promise<StoredFile> {
    const file = await store.read(path);
    if (!file?.bytes.equals(bytes)) throw unexpected("did not come back as it was written");
    return file;
  }

  async function roundTrip(name: string): Promise<void> {
    path = name;
    await create();
    await readBack();
    await store.discard(path);
    leftovers.delete(path);
  }

  return {
    create,
    read: (): Promise<Finding> => readBack().then(() => ok("Read it back unchanged.")),

    async update(): Promise<Finding> {
      const outcome = await store.replace(path, SECOND_TEXT, await readBack());
      if (outcome === "changed") throw unexpected("is said to have changed, though nobody touched it");
      bytes = SECOND_TEXT;
      await readBack();
      return ok("Changed it in place.");
    },

    async conditions(): Promise<Finding> {
      if (!store.honoursConditions) return skipped("They apply to WebDAV only.");
      const honoured = await store.honoursConditions(path, await readBack());
      return honoured ? ok(CONDITIONS_HONOURED) : warning(CONDITIONS_IGNORED);
    },

    async move(): Promise<Finding> {
      const [from, to] = [path, `${stem}-moved.txt`];
      leftovers.add(to);
      if ((await store.move(from, to)) !== "done") throw unexpected("could not be renamed");
      path = to;
      await readBack();
      leftovers.delete(from);
      return ok("Renamed it.");
    },

    async delete(): Promise<Finding> {
      await store.remove(path, await readBack());
      if (await store.read(path)) throw unexpected("is still there after it was removed");
      leftovers.delete(path);
      return ok("Removed it.");
    },

    /** Some servers treat .md files specially, or refuse the characters and lengths that titles have. */
    async notes(): Promise<Finding> {
      try {
        await roundTrip(`${stem} ${DIFFICULT_NAME}.md`);
        return ok("Notes can have any name.");
      } catch (error) {
        if (!(error instanceof StoreFailure && error.refusedName)) throw error;
        await roundTrip(`${stem}.md`);
        return warning(PLAINER_NAMES);
      }
    },

    async "free space"(): Promise<Finding> {
      const free = await store.freeSpace();
      if (free === undefined) return skipped("The server does not report it.");
      const size = free < 1e9 ? `${(free / 1e6).toFixed(1)} MB` : `${(free / 1e9).toFixed(1)} GB`;
      if (free < LITTLE_SPACE) return warning(`Only ${size}. Free some space, or raise the quota.`);
      return ok(`${size}.`);
    },
  };
}
