import { holdsPersonsWords } from "../note/edits.ts";
import { escapeOpening } from "../note/escape.ts";
import { fingerprint } from "../note/fingerprint.ts";
import { textOf } from "../note/front-matter.ts";
import { openNote } from "../note/open.ts";
import { decodeWritten } from "../note/written.ts";

// What a file says of the write that it stems from. This outlives the state, and goes back in time with the file.

export function versionOf(text: string): { hash?: string; syncedAt?: number } {
  const syncedAt = ownKey(text, "_synced_at");
  return {
    hash: ownKey(text, "_content_hash"),
    // An editor that dropped the zone may have changed the hour too.
    syncedAt: (syncedAt?.endsWith("Z") && Date.parse(syncedAt)) || undefined,
  };
}

/** Tells whether a task with a ticked box was written so, and not ticked by the person. */
export function writtenDone(text: string): (description: string) => boolean {
  const sections = [...(decodeWritten(ownKey(text, "_written") ?? "")?.sections.values() ?? [])];
  const tasks = sections.filter((section) => Array.isArray(section)).flat();
  // A long page has one digest for all its tasks.
  const isUntouched = tasks.length === 0 && !holdsPersonsWords(text);
  return (description) => {
    const { digest } = fingerprint(escapeOpening(description));
    const own = tasks.filter(({ pieces }) => pieces[0]?.digest === digest);
    return isUntouched || (own.length > 0 && own.every(({ checked }) => checked));
  };
}

function ownKey(text: string, name: string): string | undefined {
  return textOf(openNote(text).frontMatter, name);
}
