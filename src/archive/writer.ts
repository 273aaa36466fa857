import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { CONFLICTS } from "../note/path.ts";
import type { Batch, Intent, Journal } from "../state/journal.ts";
import type { LineStore } from "../state/lines.ts";
import { type Store, type StoredFile, wasRefused } from "../store/store.ts";
import { recordConflict } from "./conflicts.ts";
import type { FolderContext } from "./context.ts";
import type { EditWait } from "./edit-wait.ts";
import type { Folder } from "./folder.ts";
import { freePaths } from "./own-folders.ts";

/** What each step of the archive is handed. Only `writer` can change the folder. */
export interface WriteContext extends FolderContext {
  folder: Folder;
  writer: Writer;
  waits: EditWait;
}

/** What a writer writes to. */
export interface WriteTargets {
  store: Pick<Store, "read" | "create" | "replace" | "move" | "remove">;
  lines: Pick<LineStore, "put" | "forget">;
  journal: Journal;
}

const done = async (): Promise<"done"> => "done";
const nothing = async (): Promise<undefined> => undefined;

/** A dry run takes the same steps as a sync. Its writes all succeed, and go nowhere. */
const DRY_RUN: WriteTargets = {
  store: { read: nothing, create: done, replace: done, move: done, remove: done },
  lines: { put: nothing, forget: nothing },
  journal: { record: async (intents) => ({ intents, keepOnly: nothing }), pending: async () => [] },
};

/** Changes the store. A write is recorded before it is made, so that the next cycle can finish a cut one. */
export class Writer {
  readonly store: Pick<Store, "replace" | "move" | "remove">;
  /** A version's digests are put before its file is written, so that no crash leaves a file without them. */
  readonly lines: Pick<LineStore, "put" | "forget">;
  /** The keys, or else paths, of writes whose outcome is unknown. Nothing else may touch them. */
  readonly unsettled = new Set<string>();
  readonly #targets: WriteTargets;
  readonly #context: FolderContext;

  constructor(targets: WriteTargets, context: FolderContext) {
    this.#targets = context.dryRun ? DRY_RUN : targets;
    this.store = this.#targets.store;
    this.lines = this.#targets.lines;
    this.#context = context;
  }

  /** The writes that earlier cycles left open. */
  pending(): Promise<Batch[]> {
    return this.#targets.journal.pending();
  }

  /** Records the intents together, and hands `work` the way to create each. */
  createAll<T>(
    intents: Intent[],
    work: (create: (intent: Intent) => Promise<"done" | "taken">) => Promise<T>,
  ): Promise<T> {
    const { store } = this.#targets;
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

  /** Keeps a whole file in _Conflicts. The name holds a digest, so a repeated attempt finds its earlier copy. */
  async keepCopy(note: string, bytes: Buffer, reason: string, what = "Your version"): Promise<void> {
    const { store } = this.#targets;
    for (const copy of freePaths(CONFLICTS, note, ` (${digest(bytes)})`)) {
      if (this.unsettled.has(copy))
        throw new Failure("failed", `Its copy "${copy}" is not complete yet. It is tried again.`);
      if ((await this.create({ path: copy, bytes })) === "done") {
        const kept = this.#context.dryRun ? "would be kept" : "is kept";
        return recordConflict(this.#context, note, copy, `${reason}. ${what} ${kept}`);
      }
      if ((await store.read(copy, bytes.length))?.bytes.equals(bytes)) return;
    }
  }

  async #recorded<T>(
    intents: Intent[],
    work: (guard: <R>(intent: Intent, write: Promise<R>) => Promise<R>) => Promise<T>,
  ): Promise<T> {
    const batch = await this.#targets.journal.record(intents);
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
