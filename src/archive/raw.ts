import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { MAX_ANSWER_BYTES } from "../base/http/http.ts";
import { parseJson } from "../base/json.ts";
import { damageIn } from "../note/damage.ts";
import { jsonCollapses } from "../note/merge/shrink.ts";
import { cleanName, RAW, withSuffix } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import type { Intent } from "../state/journal.ts";
import { isInFolder } from "../state/tracked.ts";
import type { WriteContext } from "./writer.ts";

/** The JSON that a note was made from. */
export interface Raw {
  id: string;
  raw?: Buffer;
}

export function rawPath(id: string): string {
  const name = cleanName(id);
  return withSuffix(
    `${RAW}/${name || "id"}`,
    name === id && id.length < 100 ? ".json" : `_${digest(id)}.json`,
  );
}

export function isRawOf(id: string, bytes: Buffer): boolean {
  const json = parseJson(bytes);
  return json instanceof Object && "id" in json && String(json.id) === id;
}

/** Writes `_Raw/<id>.json` for each of these that has a note, and has changed. */
export async function keepRaw(context: WriteContext, all: Raw[]): Promise<void> {
  const { index, writer, reporter, rules } = context;
  if (!rules.raw) return;
  const due = all.flatMap(({ id, raw }) => {
    const note = index.notes.get(id);
    const path = rawPath(id);
    return raw && note && isInFolder(note) && note.raw !== digest(raw)
      ? [{ key: id, path, note, intent: { path, bytes: raw } }]
      : [];
  });
  if (due.length === 0) return;

  await writer.createAll(
    due.map(({ intent }) => intent),
    (create) =>
      reporter.each(due, async ({ path, note, intent }) => {
        if (writer.unsettled.has(path))
          throw new Failure("failed", "An earlier write to it is not settled yet. It is tried again.");
        const taken = (await create(intent)) === "taken";
        // An export is older than whatever JSON is there.
        if (taken && note.inOmi.kind === "foreign") return;
        if (taken) await rewrite(context, note, intent);
        note.raw = digest(intent.bytes);
      }),
  );
}

/** Empty, overwritten with NUL bytes, or this conversation's JSON with its end cut off. */
function isDamagedJson(bytes: Buffer, id: string): boolean {
  const text = bytes.toString();
  const isCut = text.startsWith("{") && text.includes(JSON.stringify(id)) && parseJson(bytes) === undefined;
  return isCut || damageIn(bytes, text) !== undefined;
}

async function rewrite(
  { store, writer, reporter }: WriteContext,
  note: TrackedNote,
  intent: Intent,
): Promise<void> {
  const { path, bytes } = intent;
  const file = await store.read(path, MAX_ANSWER_BYTES);
  if (file?.bytes.equals(bytes)) return;
  const isDamaged = file && isDamagedJson(file.bytes, note.fields.id);
  if (file && !isDamaged && !isRawOf(note.fields.id, file.bytes)) {
    return reporter.log.warn(
      { path },
      `"${path}" is not this conversation's JSON, so it is left alone. Remove it to get Omi's.`,
    );
  }
  if (isDamaged) {
    reporter.log.warn({ path }, `Repairing "${path}", which is damaged.`);
    const left = file.bytes.toString().split("\0");
    if (!left.every((piece) => bytes.includes(piece.trim())))
      await writer.keepCopy(path, file.bytes, "it was damaged", "What was left of it");
  } else if (file && note.raw !== undefined && digest(file.bytes) !== note.raw)
    await writer.keepCopy(path, file.bytes, "it was edited");
  else if (file && jsonCollapses(file.bytes, bytes))
    await writer.keepCopy(path, file.bytes, "Omi now gives far less of it", "The old file");
  if (!file || (await writer.replace(intent, file)) !== "done")
    throw new Failure("failed", "It changed while it was being written. It is tried again.");
}

/** Marks the JSON files that are gone or damaged, so that they are written again. Each is read back with its note. */
export async function forgetLostRaw({ store, index, folder, reporter, rules }: WriteContext): Promise<void> {
  if (!rules.raw || !rules.restoreMissing) return;
  const sizes = new Map((await store.list(RAW))?.entries.map(({ name, size }) => [`${RAW}/${name}`, size]));
  const due = [...index.notes].filter(([id, { raw }]) => {
    const path = rawPath(id);
    return raw !== undefined && sizes.has(path) && (sizes.get(path) === 0 || folder.readBack.has(id));
  });
  await reporter.quietly(due, async ([id, note]) => {
    const file = await store.read(rawPath(id), MAX_ANSWER_BYTES);
    if (file?.whole && isDamagedJson(file.bytes, id)) note.raw = undefined;
  });
  for (const [id, note] of index.notes) {
    if (note.raw === undefined || sizes.has(rawPath(id))) continue;
    // If this one is there after all, the listing was cut short and says nothing of the rest.
    if (await store.read(rawPath(id), 1)) return;
    note.raw = undefined;
  }
}
