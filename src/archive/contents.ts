import { decodeText } from "../base/encoding.ts";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { type Damage, damageIn, hasConflictMarkers } from "../note/damage.ts";
import { type Identified, identify } from "../note/identify.ts";
import { withKeyChange } from "../note/own-keys.ts";
import { keyOf, trackedFile } from "../state/tracked.ts";
import type { StoredFile } from "../store/store.ts";
import type { FolderContext } from "./context.ts";

/** A Markdown file that has been read, and what it shows by itself. */
export interface Contents {
  path: string;
  file: StoredFile;
  /** The text as it is in the file, and the hash in that text. */
  saved: string;
  savedHash?: string;
  /** The same with our deferred keys in it, so that a merge goes on as if they had been written. */
  text: string;
  /** Both are absent unless it is a note or page. */
  identified?: Identified;
  key?: string;
  damage?: Damage;
  /** It holds two versions between conflict markers. */
  unresolved: boolean;
}

export function contentsOf({ index }: FolderContext, path: string, file: StoredFile): Contents {
  const saved = decodeText(file.bytes);
  const owner = identify(saved);
  const key = owner && keyOf(owner.identity);
  const deferred = trackedFile(index, key)?.deferredKeys;
  const text = deferred ? withKeyChange(saved, deferred) : saved;
  const identified = text === saved ? owner : identify(text);
  const [damage, unresolved] = [damageIn(file.bytes, saved), hasConflictMarkers(saved)];
  return { path, file, saved, savedHash: owner?.hash, text, identified, key, damage, unresolved };
}

/** Takes note of a read of this note or page, and tells the listener unless it is in no state to be merged. */
export function recordRead({ listener, index }: FolderContext, key: string, contents: Contents): void {
  const { file, saved, damage, unresolved } = contents;
  const tracked = trackedFile(index, key);
  // From now on the file is the person's save, even if they undo their change and it has our bytes again.
  if (tracked?.lastWrite && tracked.lastWrite !== digest(file.bytes)) tracked.lastWrite = "";
  if (!damage && !unresolved) listener?.read(key, saved, file.age);
}

export function ensureResolved({ unresolved }: Contents): void {
  const markers = 'it holds two versions between "<<<<<<<" and ">>>>>>>", as after a merge by git';
  const remedy = "Keep what you want of each, and delete the marker lines.";
  if (unresolved) throw new Failure("failed", `It is left alone, because ${markers}. ${remedy}`);
}
