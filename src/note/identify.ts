import { parseInstant } from "../base/time.ts";
import type { Identity } from "./draft.ts";
import { textOf } from "./front-matter.ts";
import { isLegacy } from "./merge/legacy.ts";
import { openNote } from "./open.ts";
import type { PathFields } from "./path.ts";

/** What a file says about itself: enough to take it back into a lost state. */
export interface Identified {
  identity: Identity;
  /** Empty when the file must be merged before anything is known about it. */
  hash: string;
  fields: PathFields;
  /** When we last wrote it, in milliseconds. */
  syncedAt: number | undefined;
  legacy: boolean;
  /** False when the rest was salvaged from broken front matter. */
  readable: boolean;
}

const TRACES_OF_A_NOTE =
  /^## (Summary|Transcript|Action items|Conversations)\s*$|^title: (Memories|Tasks|Goals)\s*$|^\*\*Speaker \d+:\*\* |(^| )\\?_(content\\?_hash|synced\\?_at|written):/m;

/** Where two whole versions stand between conflict markers, this line is above the front matter. */
const OPENING_MARKER = /^<{7,}.*\r?\n/;

/** Undefined for anyone else's file. */
export function identify(file: string): Identified | undefined {
  const { frontMatter, damage } = openNote(file.replace(OPENING_MARKER, ""));
  // A copy, since a slice of the file would keep all of it in memory.
  const get = (name: string): string => Buffer.from(textOf(frontMatter, name) ?? "").toString();

  const key = get("_omi_page") ? "_omi_page" : "_omi_id";
  const id = get(key);
  if (!id) return undefined;
  const legacy = !damage && isLegacy(frontMatter);
  return {
    identity: { key, value: id },
    hash: legacy ? "" : get("_content_hash"),
    syncedAt: Date.parse(get("_synced_at")) || undefined,
    legacy,
    readable: !damage,
    fields: {
      id,
      title: get("title"),
      createdAt: parseInstant(get("date")) ?? 0,
      category: get("category"),
      folder: get("folder"),
      source: get("source"),
    },
  };
}

/** Whether a file with no id can be a note that lost it, or was emptied. Otherwise it is the person's own. */
export function resemblesNote(file: string): boolean {
  return TRACES_OF_A_NOTE.test(file) || file.trim() === "";
}
