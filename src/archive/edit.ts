import { digest } from "../base/hash.ts";
import { DAY } from "../base/time/clock.ts";
import type { TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { type Contents, ensureResolved, recordRead } from "./contents.ts";
import type { WriteContext } from "./writer.ts";

/** How long a file must go unsaved before it is written for our own keys alone. */
const QUIET = DAY;

/**
 * Reads a note or page, and writes what `change` makes of it, with no draft. A file that is not there, is being
 * edited or changes meanwhile is left for a later cycle.
 */
export async function edit(
  context: WriteContext,
  key: string,
  tracked: TrackedFile,
  change: (contents: Contents) => string,
): Promise<void> {
  const { folder, writer, waits, reporter } = context;
  const { path } = tracked;
  const contents = await folder.read(path);
  if (contents?.key !== key || !contents.file.whole || contents.damage) return;
  ensureResolved(contents);
  recordRead(context, key, contents);

  const { file, saved, savedHash } = contents;
  const text = change(contents);
  if (text === saved || waits.check(key, path, file) === "wait") return;
  const bytes = Buffer.from(text);
  const replaces = { digest: digest(file.bytes), hash: savedHash, personal: true };
  if ((await writer.replace({ key, path, bytes, replaces }, file)) !== "done") return;
  standing.stampForgotten(tracked);
  folder.recordWrite(key, tracked, bytes);
  reporter.succeed(key, { outcome: "updated", path });
}

/** Writes the keys that `update` deferred, once the file has been quiet for long enough. */
export function writeDeferredKeys(context: WriteContext, key: string, tracked: TrackedFile): Promise<void> {
  const sinceDeferred = context.clock.now() - (tracked.deferredKeys?.since ?? 0);
  return edit(context, key, tracked, ({ saved, text, file: { age = -1 } }) => {
    // The file has moved on to another version, or has them already.
    if (text === saved) tracked.deferredKeys = undefined;
    return (age >= 0 ? age : sinceDeferred) >= QUIET ? text : saved;
  });
}
