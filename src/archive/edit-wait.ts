import { decodeText } from "../base/encoding.ts";
import { digest } from "../base/hash.ts";
import { formatDuration } from "../base/time.ts";
import { editsIn } from "../note/edits.ts";
import { trackedFile } from "../state/tracked.ts";
import type { StoredFile } from "../store/store.ts";
import { contentsOf, recordRead } from "./contents.ts";
import type { WriteContext } from "./writer.ts";

// Changes to a file that the person has just saved are held back. A write of ours ends an open session of
// Nextcloud Text, and what is typed after that is lost.

/** Whether the file must not be written, moved or removed now. If so, it is recorded as waiting. */
export function mustWait(context: WriteContext, key: string, path: string, file: StoredFile): boolean {
  const { index, progress, reporter, clock, earlierWaits } = context;
  const { editWait } = context.rules;
  if (editWait === 0 || isOurWrite(file, trackedFile(index, key)?.lastWrite)) return false;
  const [now, version, earlier] = [clock.now(), digest(file.bytes), earlierWaits.get(key)];
  // A file with no date, or one in the future, waits from when we first saw this version.
  const byAge = now + editWait - Math.max(0, file.age ?? 0);
  const until = earlier?.digest === version ? Math.min(earlier.until, byAge) : byAge;
  if (until <= now) return false;

  const text = `"${path}" is being edited. Its changes wait until it has not been saved for ${formatDuration(editWait)}.`;
  if (!earlier && !progress.waiting.has(key)) reporter.log.info({ path }, text);
  progress.waiting.set(key, { path, until, digest: version });
  reporter.unchanged({ key, path });
  return true;
}

/** The same for a file that has not been read yet. */
export async function mustWaitAt(context: WriteContext, key: string, path: string): Promise<boolean> {
  const file = context.rules.editWait > 0 && (await context.store.read(path));
  return file ? mustWait(context, key, path, file) : false;
}

/** Ends the waits that are over. That takes one read of each file, and none of Omi. */
export async function reviewWaits(context: WriteContext): Promise<void> {
  const { store, progress, index, reporter, rules, earlierWaits } = context;
  progress.waiting.clear();
  await reporter.quietly([...earlierWaits], async ([key, { path }]) => {
    const file = rules.editWait > 0 && (await store.read(path));
    if (!file) return;
    mustWait(context, key, path, file);
    // A save in a subfolder shows in no listing until the next scan, and its ticks should not wait for that.
    const contents = contentsOf(context, path, file);
    if (contents.key === key && trackedFile(index, key)?.path === path) recordRead(context, key, contents);
  });
}

function isOurWrite({ bytes }: StoredFile, lastWrite: string | undefined): boolean {
  if (lastWrite !== undefined) return lastWrite === digest(bytes);
  // An earlier release wrote it, or the state was lost.
  const text = decodeText(bytes);
  return text.endsWith("\n") && !editsIn(text).edited;
}
