import type { Batch, Intent, Journal } from "../state/journal.ts";
import type { Store } from "../store/store.ts";

// A dry run is the real cycle with nowhere to write, so what it prints cannot drift from what a sync does.

const done = async (): Promise<"done"> => "done";

export function readOnlyStore(store: Store): Store {
  return {
    destination: store.destination,
    stamp: () => store.stamp(),
    list: (folder) => store.list(folder),
    read: (path, maxBytes) => store.read(path, maxBytes),
    freeSpace: () => store.freeSpace(),
    create: done,
    replace: done,
    move: done,
    remove: done,
    discard: async () => undefined,
  };
}

export function readOnlyJournal(journal: Journal): Journal {
  const unrecorded = (intents: Intent[]): Batch => ({ intents, keepOnly: async () => undefined });
  return {
    record: async (intents) => unrecorded(intents),
    pending: async () => (await journal.pending()).map(({ intents }) => unrecorded(intents)),
  };
}
