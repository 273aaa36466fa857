import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { lazily } from "../base/lazy.ts";
import { DAY } from "../base/time.ts";
import { DESCRIBED, isCut, isStartOf, mayBeCut, mayHoldPersonsWords } from "../note/damage.ts";
import { holdsPersonsWords } from "../note/edits.ts";
import type { Lines } from "../note/merge/digests.ts";
import { linesOf, mergeNote, newNote } from "../note/merge/merge.ts";
import { keyChangeBetween } from "../note/own-keys.ts";
import type { TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { isInFolder, trackedFile } from "../state/tracked.ts";
import { type Contents, ensureResolved, recordRead } from "./contents.ts";
import type { Entry } from "./context.ts";
import { mustWait } from "./edit-wait.ts";
import { type Conflict, keepCopy } from "./own-folders.ts";
import { triedAgain } from "./report.ts";
import type { WriteContext } from "./writer.ts";

/** Where an entry's file is thought to be. One that a scan has just found there is ours even with no id in it. */
interface Place {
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
  /** What must be kept before the file is replaced. */
  conflict?: Conflict;
}

const MAX_MERGES = 5;
/** How long a file must go unsaved before it is written for our own keys alone. */
const QUIET = DAY;

/** Reads, merges and writes, and again if the file changed meanwhile. False if the file there is not this one. */
export async function update(context: WriteContext, entry: Entry, place: Place): Promise<boolean> {
  for (let merges = 0; merges < MAX_MERGES; merges++) {
    const contents = await context.folder.read(place.path);
    if (!contents) return false;
    if (!contents.file.whole) throw leftAlone("it is over 16 MiB");
    if (contents.key ? contents.key !== entry.key : !place.justFound) return false;
    ensureResolved(contents);
    if ((await mergeAndWrite(context, entry, contents)) === "done") return true;
  }
  throw triedAgain("It changed each time before it could be written");
}

async function mergeAndWrite(
  context: WriteContext,
  entry: Entry,
  old: Contents,
): Promise<"done" | "changed"> {
  const { folder, writer, reporter, index, progress, clock } = context;
  const { key, draft } = entry;
  const { path, file, saved, savedHash, identified } = old;
  const { text, lines, repaired, conflict } = await revise(context, entry, old);
  const known = trackedFile(index, key);
  const keyChange = text && identified && !repaired ? keyChangeBetween(saved, text) : undefined;
  const needsWrite = text !== undefined && !keyChange;

  if (needsWrite && mustWait(context, key, path, file)) {
    const inFolder = known && isInFolder(known) ? known.inFolder : { kind: "present" as const };
    standing.suspected(folder.record(entry, path, inFolder, identified?.hash ?? known?.hash ?? ""));
    return "done";
  }

  await writer.targets.lines.put([{ key, hash: draft.hash, lines }]);
  if (text !== undefined && conflict) await keepCopy(context, path, conflict);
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

async function revise(context: WriteContext, entry: Entry, contents: Contents): Promise<Revision> {
  const { index, lines, wall } = context;
  const { key, draft } = entry;
  const { saved, text, identified } = contents;
  const { bytes } = contents.file;
  const tracked = trackedFile(index, key);
  // Go by the file's own hash: to a restored older version, the lines that Omi has added since are new.
  const stemsFrom = identified?.hash || (tracked?.hash ?? "");
  const earlier = await lines.get(key, stemsFrom);

  const fresh = lazily(() => newNote(draft, wall.now()));
  const older = stemsFrom === draft.hash ? undefined : { lines: earlier };
  const uploadWasCut = tracked?.inFolder.kind === "damaged" && !older && isStartOf(bytes, fresh().text);
  if (contents.damage || uploadWasCut || (mayBeCut(saved) && isCut(bytes, fresh().text, older))) {
    const repaired = DESCRIBED[contents.damage ?? "cut"];
    const conflict = { bytes, what: "What was left of it", reason: repaired };
    return {
      ...fresh(),
      repaired,
      conflict: mayHoldPersonsWords(bytes, fresh().text) ? conflict : undefined,
    };
  }

  recordRead(context, key, contents);
  // Omi has nothing new, and a merge could only respell what the person wrote.
  if (identified?.hash === draft.hash) return { lines: earlier ?? linesOf(draft) };
  const merge = mergeNote(entry.upgrade?.(text) ?? text, draft, wall.now(), earlier);
  if (merge.kind === "refused") throw leftAlone(merge.reason);
  const revision = { text: merge.text === text ? undefined : merge.text, lines: merge.lines };
  if (merge.kind === "merged") return revision;
  const { copy, reason } = merge;
  const kept = copy ? { bytes: Buffer.from(copy), what: "Omi's wording" } : { bytes, what: "The old file" };
  return { ...revision, conflict: { ...kept, reason } };
}

function leftAlone(reason: string): Failure {
  const remedy = "Correct it, or move it out of the folder to get a new one.";
  return new Failure("failed", `It is left alone, because ${reason}. ${remedy}`);
}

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
  const { folder, writer, reporter } = context;
  const contents = await folder.read(tracked.path);
  if (contents?.key !== key || !contents.file.whole || contents.damage) return;
  ensureResolved(contents);
  recordRead(context, key, contents);

  const { path, file, saved, savedHash } = contents;
  const text = change(contents);
  if (text === saved || mustWait(context, key, path, file)) return;
  const bytes = Buffer.from(text);
  const replaces = { digest: digest(file.bytes), hash: savedHash, personal: true };
  if ((await writer.replace({ key, path, bytes, replaces }, file)) === "changed") return;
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
