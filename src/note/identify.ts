import { unixLines } from "../base/text.ts";
import { parseInstant } from "../time/instant.ts";
import type { Identity } from "./draft.ts";
import { splitFrontMatter, textOf } from "./front-matter.ts";
import { isLegacy } from "./legacy.ts";
import type { PathFields } from "./path.ts";

/** What a file says about itself: enough to take it back into a lost state. */
export interface Identified {
  identity: Identity;
  /** Empty when the file must be merged before anything is known about it. */
  hash: string;
  fields: PathFields;
  legacy: boolean;
  /** False when the rest was salvaged from broken front matter. */
  readable: boolean;
}

const TRACES_OF_A_NOTE = /^(## (Summary|Transcript)\s*$|_(content_hash|synced_at|written):)/m;

/** Undefined for anyone else's file. */
export function identify(file: string): Identified | undefined {
  const text = unixLines(file);
  const split = splitFrontMatter(text);
  const get = (name: string): string =>
    ("trouble" in split ? salvage(text, name) : textOf(split.frontMatter, name)) ?? "";

  const key = get("_omi_page") ? "_omi_page" : "_omi_id";
  const id = get(key);
  if (!id) return undefined;
  const legacy = !("trouble" in split) && isLegacy(split.frontMatter);
  return {
    identity: { key, value: id },
    hash: legacy ? "" : get("_content_hash"),
    legacy,
    readable: !("trouble" in split),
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

/** A note with broken front matter is still that note. A key quoted in a file's body is not looked at. */
function salvage(text: string, name: string): string | undefined {
  if (!text.trimStart().startsWith("---")) return undefined;
  const [frontMatter = ""] = text.trimStart().split(/\n---|\n## /, 1);
  const [, , value] =
    new RegExp(`^[ \\t]*${name}:[ \\t]*(["']?)(.*?)\\1[ \\t]*$`, "m").exec(frontMatter) ?? [];
  // An opening quote with no closing one is a value cut short.
  return value && !/^["']/.test(value) ? value : undefined;
}
