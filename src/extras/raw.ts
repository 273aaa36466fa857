import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { MAX_ANSWER_BYTES } from "../net/http.ts";
import { cleanName, RAW, withSuffix } from "../note/path.ts";
import { parseJson, type ReadableRow } from "../omi/rows.ts";
import { rowKey } from "../omi/schemas.ts";
import type { Intent } from "../state/journal.ts";
import type { TrackedNote } from "../state/schema.ts";
import { attemptEach } from "../sync/attempt.ts";
import type { Cycle } from "../sync/context.ts";
import { keepConflictCopy, withIntent, withIntents } from "../sync/write.ts";

export function rawPath(id: string): string {
  const name = cleanName(id);
  return withSuffix(
    `${RAW}/${name || "id"}`,
    name === id && id.length < 100 ? ".json" : `_${digest(id)}.json`,
  );
}

export function isRawOf(id: string, bytes: Buffer): boolean {
  return rowKey.parse(parseJson(bytes)).id === id;
}

/** Writes `_Raw/<id>.json` for each of these conversations that has changed. */
export async function archiveRaw(cycle: Cycle, rows: ReadableRow[]): Promise<void> {
  const due = rows.flatMap(({ id, raw }) => {
    const note = cycle.index.notes.get(id);
    const path = rawPath(id);
    return note && !note.missing && note.raw !== digest(raw)
      ? [{ key: id, path, note, intent: { path, bytes: raw } }]
      : [];
  });
  if (due.length === 0) return;

  await withIntents(
    cycle,
    due.map(({ intent }) => intent),
    (guard) =>
      attemptEach(cycle, due, async ({ path, note, intent }) => {
        if (cycle.unsettled.has(path))
          throw new Failure("failed", "An earlier write to it is not settled yet. It is tried again.");
        if ((await guard(intent, () => cycle.store.create(path, intent.bytes))) === "taken")
          await rewrite(cycle, note, intent);
        note.raw = digest(intent.bytes);
      }),
  );
}

async function rewrite(cycle: Cycle, note: TrackedNote, { path, bytes }: Intent): Promise<void> {
  const file = await cycle.store.read(path, MAX_ANSWER_BYTES);
  if (file?.bytes.equals(bytes)) return;
  if (file && !isRawOf(note.fields.id, file.bytes)) {
    return cycle.log.warn(
      { path },
      `"${path}" is not this conversation's JSON, so it is left alone. Remove it to get Omi's.`,
    );
  }
  if (file && note.raw !== undefined && digest(file.bytes) !== note.raw)
    await keepConflictCopy(cycle, path, file.bytes, "it was edited");
  const result =
    file && (await withIntent(cycle, { path, bytes }, () => cycle.store.replace(path, bytes, file)));
  if (result !== "done")
    throw new Failure("failed", "It changed while it was being written. It is tried again.");
}

/** A file that has left _Raw is written again, as a note would be. */
export async function forgetLostRaw({ store, index, settings }: Cycle): Promise<void> {
  if (!settings.extras.has("json") || !settings.restoreMissing) return;
  const present = new Set((await store.list(RAW))?.entries.map(({ name }) => `${RAW}/${name}`));
  for (const [id, note] of index.notes) {
    if (note.raw === undefined || present.has(rawPath(id))) continue;
    // One that is there after all shows that the listing was cut short.
    if (await store.read(rawPath(id), 1)) return;
    note.raw = undefined;
  }
}
