import { decodeText } from "../base/encoding.ts";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { isRawOf, rawPath } from "../extras/raw.ts";
import { identify } from "../note/identify.ts";
import { holdsPersonsWords } from "../note/merge.ts";
import { DELETED } from "../note/path.ts";
import type { TrackedNote } from "../state/schema.ts";
import type { StoredFile } from "../store/store.ts";
import { succeed } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { freePaths } from "./write.ts";

/** Takes a note out of the folder. It is destroyed only if all of it, its name too, is known to be Omi's. */
export async function removeNote(cycle: Cycle, note: TrackedNote): Promise<void> {
  const { store, index, progress, settings, clock } = cycle;
  const { path, fields } = note;
  const file = note.missing ? undefined : await store.read(path);
  const text = file ? decodeText(file.bytes) : "";
  const owner = identify(text)?.identity.value ?? fields.id;
  // One that Omi has not listed since we found it may be of another account, or one that was kept for good.
  const personal = note.placedByPerson || note.adopted || (file && (!file.whole || holdsPersonsWords(text)));
  const way = settings.onDelete === "trash" || personal ? "set aside" : "destroy";

  await removeRaw(cycle, note, way);
  if (file && owner === fields.id) {
    const to = await takeOut(cycle, path, file, way);
    if (note.absence?.status !== "confirmed") progress.deletions.push(clock.now());
    succeed(cycle, fields.id, { outcome: "deleted", path, to });
  }
  index.notes.delete(fields.id);
  index.wanted.delete(fields.id);
}

type Way = "destroy" | "set aside";

async function removeRaw(cycle: Cycle, { fields, raw }: TrackedNote, way: Way): Promise<void> {
  if (raw === undefined && !cycle.settings.extras.has("json")) return;
  const path = rawPath(fields.id);
  const file = await cycle.store.read(path);
  if (!file || (file.whole && !isRawOf(fields.id, file.bytes))) return;
  await takeOut(cycle, path, file, digest(file.bytes) === raw ? way : "set aside");
}

/** Returns where the file went, if anywhere. */
async function takeOut(
  { store }: Cycle,
  path: string,
  file: StoredFile,
  way: Way,
): Promise<string | undefined> {
  if (way === "destroy" && (await store.remove(path, file)) === "done") return undefined;
  // Also for a file that was edited since we read it.
  for (const to of freePaths(DELETED, path)) {
    const result = await store.move(path, to);
    if (result === "done") return to;
    if (result === "missing") break;
  }
  throw new Failure("failed", "It moved while it was being removed. It is tried again.");
}
