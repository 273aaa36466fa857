import { digest } from "../base/hash.ts";
import { MAX_ANSWER_BYTES } from "../base/http/request.ts";
import { parseJson } from "../base/json.ts";
import { damageIn } from "../note/damage.ts";
import { jsonCollapses } from "../note/merge/shrink.ts";
import { cleanName, RAW, withSuffix } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import type { Intent } from "../state/journal.ts";
import { isInFolder } from "../state/tracked.ts";
import { keepCopy } from "./own-folders.ts";
import { triedAgain, UNSETTLED } from "./report.ts";
import type { WriteContext } from "./writer.ts";

/** The JSON that a note was made from. */
export interface Raw {
  id: string;
  raw?: Buffer;
}

export function rawPath(id: string): string {
  const name = cleanName(id);
  const mark = name === id && id.length < 100 ? "" : `_${digest(id)}`;
  return withSuffix(`${RAW}/${name || "id"}`, `${mark}.json`);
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
    if (!raw || !note || !isInFolder(note) || note.raw === digest(raw)) return [];
    return [{ key: id, path: rawPath(id), note, intent: { path: rawPath(id), bytes: raw } }];
  });
  if (due.length === 0) return;
  const intents = due.map(({ intent }) => intent);
  await writer.batch(intents, () => reporter.each(due, ({ note, intent }) => write(context, note, intent)));
}

async function write(context: WriteContext, note: TrackedNote, intent: Intent): Promise<void> {
  if (context.writer.isUnsettled(intent.path)) throw triedAgain(UNSETTLED);
  if ((await context.writer.create(intent)) === "taken") {
    // An export is older than whatever JSON is there.
    if (note.inOmi.kind === "foreign") return;
    await rewrite(context, note, intent);
  }
  note.raw = digest(intent.bytes);
}

async function rewrite(context: WriteContext, note: TrackedNote, intent: Intent): Promise<void> {
  const { store, writer, reporter } = context;
  const { path, bytes } = intent;
  const changed = "It changed while it was being written";
  const file = await store.read(path, MAX_ANSWER_BYTES);
  if (!file) throw triedAgain(changed);
  if (file.bytes.equals(bytes)) return;
  const keep = (reason: string, what?: string): Promise<void> =>
    keepCopy(context, path, { bytes: file.bytes, reason, what });

  if (isDamagedJson(file.bytes, note.fields.id)) {
    reporter.log.warn({ path }, `Repairing "${path}", which is damaged.`);
    const left = file.bytes.toString().split("\0");
    if (!left.every((piece) => bytes.includes(piece.trim())))
      await keep("it was damaged", "What was left of it");
  } else if (!isRawOf(note.fields.id, file.bytes)) {
    const text = `"${path}" is not this conversation's JSON, so it is left alone. Remove it to get Omi's.`;
    return reporter.log.warn({ path }, text);
  } else if (note.raw !== undefined && digest(file.bytes) !== note.raw) await keep("it was edited");
  else if (jsonCollapses(file.bytes, bytes)) await keep("Omi now gives far less of it", "The old file");
  if ((await writer.replace(intent, file)) === "changed") throw triedAgain(changed);
}

/** Empty, overwritten with NUL bytes, or this conversation's JSON with its end cut off. */
function isDamagedJson(bytes: Buffer, id: string): boolean {
  const text = bytes.toString();
  const isCut = text.startsWith("{") && text.includes(JSON.stringify(id)) && parseJson(bytes) === undefined;
  return isCut || damageIn(bytes, text) !== undefined;
}

/** Marks the JSON files that are gone or damaged, so that they are written again. Each is read back with its note. */
export async function forgetLostRaw({ store, index, folder, reporter, rules }: WriteContext): Promise<void> {
  if (!rules.raw || !rules.restoreMissing) return;
  const sizes = new Map((await store.list(RAW))?.entries.map(({ name, size }) => [`${RAW}/${name}`, size]));
  const kept = [...index.notes].filter(([, { raw }]) => raw !== undefined);
  const isDue = (id: string): boolean | undefined =>
    sizes.get(rawPath(id)) === 0 || (sizes.has(rawPath(id)) && folder.lastScan?.readBack.has(id));
  const due = kept.filter(([id]) => isDue(id));
  await reporter.quietly(due, async ([id, note]) => {
    const file = await store.read(rawPath(id), MAX_ANSWER_BYTES);
    if (file?.whole && isDamagedJson(file.bytes, id)) note.raw = undefined;
  });
  for (const [id, note] of kept.filter(([id]) => !sizes.has(rawPath(id)))) {
    // If this one is there after all, the listing was cut short and says nothing of the rest.
    if (await store.read(rawPath(id), 1)) return;
    note.raw = undefined;
  }
}
