import { groupBy } from "../../base/group-by.ts";
import { formatUtc } from "../../base/time/instant.ts";
import { digestOfRun, wordsOf } from "../../note/fingerprint.ts";
import { textOf } from "../../note/front-matter.ts";
import { openNote } from "../../note/open.ts";
import { printKey } from "../../note/render/print.ts";
import { decodeWritten } from "../../note/written.ts";

// What a file's own keys say of the write that it stems from. They outlive the state, and return with a backup.

export interface Version {
  hash?: string;
  syncedAt?: number;
}

export function versionOf(text: string): Version {
  const { frontMatter } = openNote(text);
  const syncedAt = textOf(frontMatter, "_synced_at");
  return {
    hash: textOf(frontMatter, "_content_hash"),
    // An editor that dropped the zone may have changed the hour too.
    syncedAt: (syncedAt?.endsWith("Z") && Date.parse(syncedAt)) || undefined,
  };
}

/** Makes the text a version of its own, so that a later save of the old one is not taken for a change to it. */
export function asNewVersion(text: string, now: number): string {
  return text.replace(/^_synced_at:.*/m, printKey("_synced_at", formatUtc(now)));
}

/** The tasks of one wording that Omi gave, each as whether it was done. */
export type WrittenTasks = boolean[];

/**
 * Gives a way to look up a line in `_written`, by the words that it opens with. Lines of one wording get the same
 * array. Undefined for a file that lists no items there: a long page has one digest for them all.
 */
export function writtenTasks(text: string): ((line: string) => WrittenTasks | undefined) | undefined {
  const written = decodeWritten(textOf(openNote(text).frontMatter, "_written") ?? "");
  const items = [...(written?.sections.values() ?? [])].filter((section) => Array.isArray(section)).flat();
  if (items.length === 0) return undefined;
  const tasks = items.filter(({ checked }) => checked !== undefined);
  const longestFirst = Array.from(
    groupBy(tasks, ({ pieces }) => pieces[0]?.digest),
    ([digest, alike]) => ({
      digest,
      length: alike[0]?.pieces[0]?.words ?? 0,
      done: alike.map(({ checked }) => checked === true),
    }),
  ).sort((left, right) => right.length - left.length);
  return (line) => {
    const words = wordsOf(line);
    return longestFirst.find(({ digest, length }) => digestOfRun(words, 0, length) === digest)?.done;
  };
}
