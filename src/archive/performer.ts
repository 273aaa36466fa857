import type { Entry } from "../plan/entry.ts";
import type { TrackedFile, TrackedNote } from "../state/index.ts";
import type { Journal } from "../state/journal.ts";
import { bringBack } from "./bring-back.ts";
import { create } from "./create.ts";
import { edit } from "./edit.ts";
import { move } from "./move.ts";
import { keepRaw, type Raw } from "./raw.ts";
import { recover } from "./recover.ts";
import { type Removal, remove } from "./remove.ts";
import { learn, type Place, update } from "./update.ts";
import type { Tools } from "./writer.ts";

/** Takes the steps that the plan gives: a sync carries them out, and a dry run reports them. */
export interface Performer {
  /** Settles the writes that earlier cycles left open. True if there were any, and so the folder was scanned. */
  recover(): Promise<boolean>;
  /** Whether a write to this note or page has an outcome that is still unknown. */
  isUnsettled(key: string): boolean;
  create(entries: Entry[]): Promise<void>;
  /** False if the file there is not this one. */
  update(entry: Entry, place: Place): Promise<boolean>;
  /** Hears of the entries whose files are current. */
  learn(entries: Entry[]): Promise<void>;
  edit(key: string, file: TrackedFile, change: (text: string) => string): Promise<void>;
  /** Takes the note of a conversation that has come back out of _Deleted. */
  bringBack(entry: Entry, from: string): Promise<void>;
  move(note: TrackedNote): Promise<void>;
  remove(note: TrackedNote, removal: Removal): Promise<void>;
  keepRaw(all: Raw[]): Promise<void>;
}

export function carryOut(tools: Tools, journal: Journal): Performer {
  return {
    async recover(): Promise<boolean> {
      const batches = await journal.pending();
      if (batches.length > 0) await recover(tools, batches);
      return batches.length > 0;
    },
    isUnsettled: (key) => tools.writer.unsettled.has(key),
    create: (entries) => create(tools, entries),
    update: (entry, place) => update(tools, entry, place),
    learn: (entries) => learn(tools, entries),
    edit: (key, file, change) => edit(tools, key, file, change),
    bringBack: (entry, from) => bringBack(tools, entry, from),
    move: (note) => move(tools, note),
    remove: (note, removal) => remove(tools, note, removal),
    keepRaw: (all) => keepRaw(tools, all),
  };
}
