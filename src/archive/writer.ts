import type { Intent, Journal } from "../state/journal.ts";
import type { LineStore } from "../state/lines.ts";
import type { Progress } from "../state/progress.ts";
import { type Store, type StoredFile, wasRefused } from "../store/store.ts";
import type { FolderContext } from "./context.ts";
import type { Folder } from "./folder.ts";

/** All that can be written to. */
export interface WriteTargets {
  store: Pick<Store, "create" | "replace" | "move" | "remove">;
  /** A version's digests are put before its file is written, so that no crash leaves a file without them. */
  lines: Pick<LineStore, "put" | "forget">;
  journal: Pick<Journal, "save" | "pending">;
}

/** What each step of the archive is handed. Only `writer` can change the folder. */
export interface WriteContext extends FolderContext {
  folder: Folder;
  writer: Writer;
  /** What was waiting for the person when this cycle began. */
  earlierWaits: Progress["waiting"];
}

const done = async (): Promise<"done"> => "done";
const nothing = async (): Promise<undefined> => undefined;

/** A dry run takes the same steps as a sync. Its writes all succeed, and go nowhere. */
export const DRY_RUN: WriteTargets = {
  store: { create: done, replace: done, move: done, remove: done },
  lines: { put: nothing, forget: nothing },
  journal: { save: nothing, pending: async () => new Map() },
};

/** Changes the store. A write is recorded before it is made, so that the next cycle can finish a cut one. */
export class Writer {
  readonly targets: WriteTargets;
  /** The writes whose outcome is unknown. Nothing else may touch their files. */
  readonly unsettled = new Set<Intent>();
  readonly #recorded = new WeakSet<Intent>();

  constructor(targets: WriteTargets) {
    this.targets = targets;
  }

  /** By the key of a note or page, and by the path of any other file. */
  isUnsettled(name: string): boolean {
    return [...this.unsettled].some(({ key, path }) => (key ?? path) === name);
  }

  create(intent: Intent): Promise<"done" | "taken"> {
    return this.#write(intent, () => this.targets.store.create(intent.path, intent.bytes));
  }

  replace(intent: Intent, read: StoredFile): Promise<"done" | "changed"> {
    return this.#write(intent, () => this.targets.store.replace(intent.path, intent.bytes, read));
  }

  /** Records these intents at once, which saves a flush for each of them that `work` writes. */
  async batch<T>(intents: Intent[], work: () => Promise<T>): Promise<T> {
    const batch = `${crypto.randomUUID()}.intent`;
    await this.targets.journal.save(batch, intents);
    for (const intent of intents) this.#recorded.add(intent);
    return work().finally(() => this.dropSettled(batch, intents));
  }

  async dropSettled(batch: string, intents: Intent[]): Promise<void> {
    const open = intents.filter((intent) => this.unsettled.has(intent));
    if (open.length < intents.length) await this.targets.journal.save(batch, open);
  }

  #write<T>(intent: Intent, write: () => Promise<T>): Promise<T> {
    if (!this.#recorded.has(intent)) return this.batch([intent], () => this.#write(intent, write));
    return write().catch((error) => {
      if (!wasRefused(error)) this.unsettled.add(intent);
      throw error;
    });
  }
}
