import { decodeText } from "../base/encoding.ts";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { lazily } from "../base/lazy.ts";
import { type Damage, DESCRIBED, damageIn, isCut, mayBeCut, mayHoldPersonsWords } from "../note/damage.ts";
import { holdsPersonsWords } from "../note/edits.ts";
import { identify } from "../note/identify.ts";
import { type Lines, linesOf, mergeNote, newNote, type Version } from "../note/merge.ts";
import type { Entry } from "../plan/entry.ts";
import { keyOf, trackedFile } from "../state/tracked.ts";
import type { StoredFile } from "../store/store.ts";
import type { FolderContext } from "./context.ts";
import type { WriteContext } from "./writer.ts";

/** Where an entry's file is thought to be. One that a scan has just found there is ours even with no id in it. */
export interface Place {
  path: string;
  justFound: boolean;
}

/** What a file is to become. */
interface Revision {
  file: StoredFile;
  /** The hash that the file carries. */
  hash?: string;
  /** Absent when the file needs nothing. */
  text?: string;
  lines: Lines;
  /** What was wrong with a file that is written anew. */
  repaired?: string;
  /** What must be kept before the file is replaced, and why. */
  conflict?: { bytes: Buffer; what: string; reason: string };
}

const MAX_MERGES = 5;

/** Reads, merges and writes, and again if the file changed meanwhile. False if the file there is not this one. */
export async function update(context: WriteContext, entry: Entry, place: Place): Promise<boolean> {
  const { folder, writer, tally, index, progress, listener } = context;
  const { key } = entry;
  const { path } = place;
  for (let merges = 0; merges < MAX_MERGES; merges++) {
    const revision = await revise(context, entry, place);
    if (!revision) return false;
    const { file, hash, text, lines, repaired, conflict } = revision;
    await writer.lines.put([{ key, hash: entry.draft.hash, lines }]);
    if (text === undefined) {
      const size = file.bytes.length;
      const seen = trackedFile(index, key)?.inFolder;
      const stamp = seen?.kind !== "missing" && seen?.size === size ? seen.stamp : undefined;
      folder.record(entry, path, { kind: "present", size, stamp });
      tally.unchanged({ key, path });
      return true;
    }

    if (conflict) await writer.keepCopy(path, conflict.bytes, conflict.reason, conflict.what);
    const bytes = Buffer.from(text);
    const replaces = { digest: digest(file.bytes), hash, personal: holdsPersonsWords(text) };
    if ((await writer.replace({ key, path, bytes, replaces }, file)) === "done") {
      folder.record(entry, path, { kind: "present", size: bytes.length });
      listener?.written(key, text);
      if (repaired) progress.repaired++;
      tally.succeed(key, { outcome: "updated", path, repaired });
      return true;
    }
  }
  throw new Failure("failed", "It changed each time before it could be written. It is tried again.");
}

/** Keeps the digests of files that hold their drafts already, where there are none: as after an upgrade. */
export async function learn({ lines, writer }: WriteContext, entries: Entry[]): Promise<void> {
  const known = await Promise.all(entries.map(({ key, draft }) => lines.has(key, draft.hash)));
  const lacking = entries.filter((_, index) => !known[index]);
  await writer.lines.put(lacking.map(({ key, draft }) => ({ key, hash: draft.hash, lines: linesOf(draft) })));
}

/** Undefined if the file there is not this one. */
async function revise(context: FolderContext, entry: Entry, place: Place): Promise<Revision | undefined> {
  const { store, index, lines, wall, listener } = context;
  const file = await store.read(place.path);
  if (!file) return undefined;
  if (!file.whole) throw leftAlone("it is over 16 MiB");
  const old = decodeText(file.bytes);
  const owner = identify(old);
  if (owner ? keyOf(owner.identity) !== entry.key : !place.justFound) return undefined;
  const lastWritten = trackedFile(index, entry.key)?.hash ?? "";
  // By the file's own hash: to one that went back in time, the lines that Omi has added since are new.
  const stemsFrom = owner?.hash || lastWritten;
  const earlier = await lines.get(entry.key, stemsFrom);

  const fresh = lazily(() => newNote(entry.draft, wall.now()));
  const older = stemsFrom === entry.draft.hash ? undefined : { lines: earlier };
  const damage =
    damageIn(file.bytes, old) ??
    (mayBeCut(old) && isCut(file.bytes, fresh().text, older) ? "cut" : undefined);
  if (damage) return repair(file, damage, fresh());

  listener?.read(entry.key, old, stemsFrom !== lastWritten, file.age);
  // It was only in doubt. A merge would tidy what the person wrote, with nothing new from Omi.
  if (owner?.hash === entry.draft.hash) return { file, lines: earlier ?? linesOf(entry.draft) };
  const merge = mergeNote(entry.upgrade?.(old) ?? old, entry.draft, wall.now(), earlier);
  if (merge.kind === "refused") throw leftAlone(merge.reason);
  const revision = {
    file,
    hash: owner?.hash,
    text: merge.text === old ? undefined : merge.text,
    lines: merge.lines,
  };
  if (merge.kind === "merged") return revision;
  const copy = merge.copy
    ? { bytes: Buffer.from(merge.copy), what: "Omi's wording" }
    : { bytes: file.bytes, what: "The old file" };
  return { ...revision, conflict: { ...copy, reason: merge.reason } };
}

function repair(file: StoredFile, damage: Damage, fresh: Version): Revision {
  const repaired = DESCRIBED[damage];
  const conflict = { bytes: file.bytes, what: "What was left of it", reason: repaired };
  return {
    file,
    ...fresh,
    repaired,
    conflict: mayHoldPersonsWords(file.bytes, fresh.text) ? conflict : undefined,
  };
}

function leftAlone(reason: string): Failure {
  return new Failure(
    "failed",
    `It is left alone, because ${reason}. Correct it, or move it out of the folder to get a new one.`,
  );
}
