import { basename, extname } from "node:path/posix";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { CONFLICTS, withSuffix } from "../note/path.ts";
import type { Tally } from "../report/tally.ts";
import type { Intent, Journal } from "../state/journal.ts";
import type { LineStore } from "../state/lines.ts";
import type { Progress } from "../state/progress.ts";
import { type Store, type StoredFile, wasRefused } from "../store/store.ts";
import type { Clock } from "../time/clock.ts";
import type { Folder } from "./folder.ts";

/** What a verb of the archive works with: one to read, one to write, and one to tell how it went. */
export interface Tools {
  folder: Folder;
  writer: Writer;
  tally: Tally;
}

export interface WriterSetting {
  store: Store;
  lines: LineStore;
  journal: Journal;
  tally: Tally;
  progress: Pick<Progress, "conflicts" | "repaired">;
  wall: Clock;
}

const LATEST_CONFLICTS = 10;
const MAX_NAMESAKES = 100;

/** Changes the store. A write is recorded before it is made, so that the next cycle can finish a cut one. */
export class Writer {
  readonly store: Pick<Store, "replace" | "move" | "remove">;
  /** A version's digests are put before its file is written, so that no crash leaves a file without them. */
  readonly lines: Pick<LineStore, "put" | "forget">;
  /** The keys, or else paths, of writes whose outcome is unknown. Nothing else may touch them. */
  readonly unsettled = new Set<string>();
  readonly #setting: WriterSetting;

  constructor(setting: WriterSetting) {
    this.store = setting.store;
    this.lines = setting.lines;
    this.#setting = setting;
  }

  /** Records the intents together, and hands `work` the way to create each. */
  createAll<T>(
    intents: Intent[],
    work: (create: (intent: Intent) => Promise<"done" | "taken">) => Promise<T>,
  ): Promise<T> {
    const { store } = this.#setting;
    return this.#recorded(intents, (guard) =>
      work((intent) => guard(intent, store.create(intent.path, intent.bytes))),
    );
  }

  create(intent: Intent): Promise<"done" | "taken"> {
    return this.createAll([intent], (create) => create(intent));
  }

  replace(intent: Intent, read: StoredFile): Promise<"done" | "changed"> {
    return this.#recorded([intent], (guard) =>
      guard(intent, this.store.replace(intent.path, intent.bytes, read)),
    );
  }

  countRepair(): void {
    this.#setting.progress.repaired++;
  }

  /** Keeps a whole file in _Conflicts. The name holds a digest, so a repeated attempt finds its earlier copy. */
  async keepCopy(note: string, bytes: Buffer, reason: string, what = "Your version"): Promise<void> {
    const { store, progress, tally, wall } = this.#setting;
    for (const copy of copyPaths(note, bytes)) {
      if (this.unsettled.has(copy))
        throw new Failure("failed", `Its copy "${copy}" is not complete yet. It is tried again.`);
      if ((await this.create({ path: copy, bytes })) === "done") {
        const { total, latest } = progress.conflicts;
        const all = [{ note, copy, at: wall.now() }, ...latest];
        progress.conflicts = { total: total + 1, latest: all.slice(0, LATEST_CONFLICTS) };
        return tally.conflict(note, copy, `${reason}. ${what} is kept`);
      }
      if ((await store.read(copy, bytes.length))?.bytes.equals(bytes)) return;
    }
  }

  async #recorded<T>(
    intents: Intent[],
    work: (guard: <R>(intent: Intent, write: Promise<R>) => Promise<R>) => Promise<T>,
  ): Promise<T> {
    const batch = await this.#setting.journal.record(intents);
    const open: Intent[] = [];
    try {
      return await work((intent, write) =>
        write.catch((error) => {
          if (!wasRefused(error)) {
            open.push(intent);
            this.unsettled.add(intent.key ?? intent.path);
          }
          throw error;
        }),
      );
    } finally {
      await batch.keepOnly(open);
    }
  }
}

export function copyPaths(note: string, bytes: Buffer): Generator<string> {
  return freePaths(CONFLICTS, note, ` (${digest(bytes)})`);
}

/** Paths for a file in one of our own folders, where nothing is overwritten: its name, then numbered ones. */
export function* freePaths(folder: string, path: string, mark = ""): Generator<string> {
  const extension = extname(path);
  for (let number = 1; number <= MAX_NAMESAKES; number++) {
    yield withSuffix(
      `${folder}/${basename(path, extension)}`,
      `${mark}${number > 1 ? ` (${number})` : ""}${extension}`,
    );
  }
  throw new Failure("failed", `${folder} holds ${MAX_NAMESAKES} files of that name. Move or remove some.`);
}
