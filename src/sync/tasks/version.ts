import { groupBy } from "../../base/group-by.ts";
import { formatUtc } from "../../base/time.ts";
import { digestOfRun, wordsOf } from "../../note/fingerprint.ts";
import { textOf } from "../../note/front-matter.ts";
import { openNote } from "../../note/open.ts";
import { printKey } from "../../note/render/print.ts";
import { decodeWritten } from "../../note/written.ts";

// What a file's own keys say of the write that it stems from. They outlive the state, and return with a backup.

export function versionOf(text: string): { hash?: string; syncedAt?: number } {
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

/** Finds the tasks that we wrote in the words that a line opens with, each as whether it was done. */
export type WrittenTasks = (line: string) => boolean[] | undefined;

/** Lines of one wording get the same array. Undefined for a long page, whose `_written` lists no items. */
export function writtenTasks(text: string): WrittenTasks | undefined {
  const written = decodeWritten(textOf(openNote(text).frontMatter, "_written") ?? "");
  const items = [...(written?.sections.values() ?? [])].filter((section) => Array.isArray(section)).flat();
  if (items.length === 0) return undefined;
  const tasks = items.filter(({ checked }) => checked !== undefined);
  const wordings = [...groupBy(tasks, ({ pieces }) => pieces[0]?.digest).values()];
  const longestFirst = wordings
    .map((alike) => ({
      words: 0,
      ...alike[0]?.pieces[0],
      done: alike.map(({ checked }) => checked === true),
    }))
    .sort((left, right) => right.words - left.words);
  return (line) => {
    const words = wordsOf(line);
    return longestFirst.find((task) => digestOfRun(words, 0, task.words) === task.digest)?.done;
  };
}
