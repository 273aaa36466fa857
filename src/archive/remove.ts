import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { holdsPersonsWords } from "../note/edits.ts";
import { DELETED } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import { isInFolder } from "../state/tracked.ts";
import { type StoredFile, StoreFailure } from "../store/store.ts";
import { ensureResolved } from "./contents.ts";
import { freePaths } from "./own-folders.ts";
import { isRawOf, rawPath } from "./raw.ts";
import { passOnName, recordSetAside } from "./successors.ts";
import { mayBeAway } from "./vanished.ts";
import type { WriteContext, Writer } from "./writer.ts";

type Way = "destroy" | "set aside";

/** A note is destroyed only if all of it, its name too, is known to be Omi's. Otherwise it goes to _Deleted. */
export async function remove(context: WriteContext, note: TrackedNote): Promise<void> {
  const { store, folder, writer, waits, reporter, index, rules } = context;
  const { id } = note.fields;
  const found = isInFolder(note) ? await folder.read(note.path) : undefined;
  const file = (found?.key ?? id) === id ? found?.file : undefined;
  if (found && file) ensureResolved(found);
  if (file && waits.check(id, note.path, file) === "wait") return;
  const personal = note.name === "theirs" || (found && (!found.file.whole || holdsPersonsWords(found.saved)));
  const way = rules.onDelete === "trash" || personal ? "set aside" : "destroy";

  const raw = note.raw !== undefined || rules.raw ? await store.read(rawPath(id)) : undefined;
  if (raw && (!raw.whole || isRawOf(id, raw.bytes)))
    await takeOut(writer, rawPath(id), raw, digest(raw.bytes) === note.raw ? way : "set aside");
  const to = file && (await takeOut(writer, note.path, file, way));
  if (file) reporter.succeed(id, { outcome: "deleted", path: note.path, to });
  index.notes.delete(id);
  if (file) passOnName(context, note);
  if (to && personal) recordSetAside(context, note, to);
  if (mayBeAway(context)) index.inherited.set(id, note.path);
  // One that was set aside is merged by line again if its conversation comes back.
  if (!to) await writer.lines.forget([id]);
}

/** Returns where the file went, if anywhere. */
export async function takeOut(
  { store }: Writer,
  path: string,
  file: StoredFile,
  way: Way,
): Promise<string | undefined> {
  const unlessForbidden = (error: unknown): void => {
    if (!(error instanceof StoreFailure && error.forbidden)) throw error;
  };
  if (way === "destroy" && (await store.remove(path, file).catch(unlessForbidden)) === "done")
    return undefined;
  // A file that changed since it was read is set aside too, as is one that we may move but not delete.
  for (const to of freePaths(DELETED, path)) {
    const result = await store.move(path, to);
    if (result === "done") return to;
    if (result === "missing") break;
  }
  throw new Failure("failed", "It moved while it was being removed. It is tried again.");
}
