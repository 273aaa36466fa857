import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { lazily } from "../base/lazy.ts";
import { type Damage, DESCRIBED, isCut, isStartOf, mayBeCut, mayHoldPersonsWords } from "../note/damage.ts";
import { holdsPersonsWords } from "../note/edits.ts";
import { type Lines, linesOf, mergeNote, newNote, type Version } from "../note/merge/merge.ts";
import { keyChangeBetween } from "../note/own-keys.ts";
import * as standing from "../state/standing.ts";
import { isInFolder, trackedFile } from "../state/tracked.ts";
import type { StoredFile } from "../store/store.ts";
import { type Contents, ensureResolved, recordRead } from "./contents.ts";
import type { FolderContext } from "./context.ts";
import type { Entry } from "./entry.ts";
import type { WriteContext } from "./writer.ts";

/** Where an entry's file is thought to be. One that a scan has just found there is ours even with no id in it. */
export interface Place {
  path: string;
  justFound: boolean;
}

/** What a file is to become. */
interface Revision {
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
  for (let merges = 0; merges < MAX_MERGES; merges++) {
    const contents = await context.folder.read(place.path);
    if (!contents) return false;
    if (!contents.file.whole) throw leftAlone("it is over 16 MiB");
    if (contents.key ? contents.key !== entry.key : !place.justFound) return false;
    ensureResolved(contents);
    const revision = await revise(context, entry, contents);
    if ((await apply(context, entry, place.path, contents, revision)) === "done") return true;
  }
  throw new Failure("failed", "It changed each time before it could be written. It is tried again.");
}

/** Stores the line digests of current files that have none, as after an upgrade or a loss of the state. */
export async function keepLineDigests({ lines, writer }: WriteContext, entries: Entry[]): Promise<void> {
  const known = await Promise.all(entries.map(({ key, draft }) => lines.has(key, draft.hash)));
  const lacking = entries.filter((_, index) => !known[index]);
  await writer.lines.put(lacking.map(({ key, draft }) => ({ key, hash: draft.hash, lines: linesOf(draft) })));
}

async function revise(context: FolderContext, entry: Entry, contents: Contents): Promise<Revision> {
  const { index, lines, wall } = context;
  const { key, draft } = entry;
  const { file, saved, text, identified } = contents;
  const tracked = trackedFile(index, key);
  // Go by the file's own hash: to a restored older version, the lines that Omi has added since are new.
  const stemsFrom = identified?.hash || (tracked?.hash ?? "");
  const earlier = await lines.get(key, stemsFrom);

  const fresh = lazily(() => newNote(draft, wall.now()));
  const older = stemsFrom === draft.hash ? undefined : { lines: earlier };
  const uploadWasCut = tracked?.inFolder.kind === "damaged" && !older && isStartOf(file.bytes, fresh().text);
  const isCutOff = (): boolean => uploadWasCut || (mayBeCut(saved) && isCut(file.bytes, fresh().text, older));
  const damage = contents.damage ?? (isCutOff() ? "cut" : undefined);
  if (damage) return repair(file, damage, fresh());

  recordRead(context, key, contents);
  // Omi has nothing new, and a merge could only respell what the person wrote.
  if (identified?.hash === draft.hash) return { lines: earlier ?? linesOf(draft) };
  const merge = mergeNote(entry.upgrade?.(text) ?? text, draft, wall.now(), earlier);
  if (merge.kind === "refused") throw leftAlone(merge.reason);
  const revision = { text: merge.text === text ? undefined : merge.text, lines: merge.lines };
  if (merge.kind === "merged") return revision;
  const copy = merge.copy
    ? { bytes: Buffer.from(merge.copy), what: "Omi's wording" }
    : { bytes: file.bytes, what: "The old file" };
  return { ...revision, conflict: { ...copy, reason: merge.reason } };
}

async function apply(
  { folder, writer, waits, reporter, index, progress, clock }: WriteContext,
  entry: Entry,
  path: string,
  { file, saved, savedHash, identified }: Contents,
  { text, lines, repaired, conflict }: Revision,
): Promise<"done" | "changed"> {
  const { key, draft } = entry;
  const known = trackedFile(index, key);
  const keyChange = text && identified && !repaired ? keyChangeBetween(saved, text) : undefined;
  const needsWrite = text !== undefined && !keyChange;

  if (needsWrite && waits.check(key, path, file) === "wait") {
    const hash = identified?.hash ?? known?.hash ?? "";
    const inFolder = known && isInFolder(known) ? known.inFolder : { kind: "present" as const };
    standing.suspected(folder.record(entry, path, inFolder, hash));
    return "done";
  }

  await writer.lines.put([{ key, hash: draft.hash, lines }]);
  if (text !== undefined && conflict)
    await writer.keepCopy(path, conflict.bytes, conflict.reason, conflict.what);
  if (!needsWrite) {
    const size = file.bytes.length;
    const seen = known?.inFolder;
    const stamp = seen?.kind !== "missing" && seen?.size === size ? seen.stamp : undefined;
    const tracked = folder.record(entry, path, { kind: "present", size, stamp });
    if (keyChange) tracked.deferredKeys = { ...keyChange, since: clock.now() };
    // A conflict copy has brought Omi's words into the folder, though the note itself stays as it is.
    reporter.report.record(key, { outcome: keyChange && conflict ? "updated" : "unchanged", path });
    return "done";
  }

  const bytes = Buffer.from(text);
  const replaces = { digest: digest(file.bytes), hash: savedHash, personal: holdsPersonsWords(text) };
  if ((await writer.replace({ key, path, bytes, replaces }, file)) === "changed") return "changed";
  folder.recordDraft(entry, path, bytes);
  if (repaired) progress.repaired++;
  reporter.succeed(key, { outcome: "updated", path, repaired });
  return "done";
}

function repair(file: StoredFile, damage: Damage, fresh: Version): Revision {
  const repaired = DESCRIBED[damage];
  const conflict = { bytes: file.bytes, what: "What was left of it", reason: repaired };
  return {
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
