import { basename, extname } from "node:path/posix";
import { Failure } from "../base/failure.ts";
import { digest } from "../base/hash.ts";
import { CONFLICTS, DELETED, foldPath, withSuffix } from "../note/path.ts";
import { type StoredFile, StoreFailure } from "../store/store.ts";
import { triedAgain } from "./report.ts";
import type { WriteContext } from "./writer.ts";

// _Conflicts and _Deleted hold what would otherwise be lost. Nothing in them is ever overwritten.

const MAX_NAMESAKES = 100;
const LATEST = 10;

/** A whole file that is kept in _Conflicts. `what` and `reason` complete the sentence in the log. */
export interface Conflict {
  bytes: Buffer;
  what?: string;
  reason: string;
}

/** The copy's name holds a digest, so a repeated attempt finds its earlier copy. */
export async function keepCopy(context: WriteContext, note: string, conflict: Conflict): Promise<void> {
  const { store, writer, progress, reporter, wall, dryRun } = context;
  const { bytes, reason, what = "Your version" } = conflict;
  for (const copy of freePaths(CONFLICTS, note, ` (${digest(bytes)})`)) {
    if (writer.isUnsettled(copy)) throw triedAgain(`Its copy "${copy}" is not complete yet`);
    if ((await writer.create({ path: copy, bytes })) === "done") {
      const latest = [{ note, copy, at: wall.now() }, ...progress.conflicts.latest].slice(0, LATEST);
      progress.conflicts = { total: progress.conflicts.total + 1, latest };
      reporter.report.conflicts.push({ note, copy });
      const kept = `${what} ${dryRun ? "would be" : "is"} kept whole as "${copy}"`;
      return reporter.log.warn({ path: note, copy }, `Conflict in "${note}": ${reason}. ${kept}.`);
    }
    if ((await store.read(copy, bytes.length))?.bytes.equals(bytes)) return;
  }
}

/** A conflict is settled once the person has deleted its copy, or moved it away. */
export async function forgetSettledConflicts(context: WriteContext): Promise<void> {
  const { progress } = context;
  const { total, latest } = progress.conflicts;
  const copies = total > 0 && (await listOwnFolder(context, CONFLICTS));
  if (!copies) return;
  const open = latest.filter(({ copy }) => copies.has(foldPath(copy)));
  progress.conflicts = { total: Math.min(total - latest.length + open.length, copies.size), latest: open };
}

/** Moves a file to _Deleted and returns its new path, or destroys it if the settings allow and it is all Omi's. */
export async function takeOut(
  { writer, rules }: WriteContext,
  path: string,
  file: StoredFile,
  { personal }: { personal: boolean },
): Promise<string | undefined> {
  const { store } = writer.targets;
  const mayDestroy = rules.onDelete !== "trash" && !personal;
  if (mayDestroy && (await store.remove(path, file).catch(unlessForbidden)) === "done") return undefined;
  // A file that changed since it was read is set aside too, as is one that we may move but not delete.
  for (const to of freePaths(DELETED, path)) {
    const result = await store.move(path, to);
    if (result === "done") return to;
    if (result === "missing") break;
  }
  throw triedAgain("It moved while it was being removed");
}

function unlessForbidden(error: unknown): void {
  if (!(error instanceof StoreFailure && error.forbidden)) throw error;
}

/** The file's name, then numbered ones. */
function* freePaths(folder: string, path: string, mark = ""): Generator<string> {
  const extension = extname(path);
  const stem = `${folder}/${basename(path, extension)}`;
  for (let number = 1; number <= MAX_NAMESAKES; number++)
    yield withSuffix(stem, `${mark}${number > 1 ? ` (${number})` : ""}${extension}`);
  throw new Failure("failed", `${folder} holds ${MAX_NAMESAKES} files of that name. Move or remove some.`);
}

/** The folded paths of the folder's files. Undefined if that cannot be told just now. */
export async function listOwnFolder({ store }: WriteContext, name: string): Promise<Set<string> | undefined> {
  try {
    const listing = await store.list(name);
    // If the output folder is absent too, it may only be unmounted.
    if (!listing && !(await store.list(""))) return undefined;
    return new Set(listing?.entries.map((entry) => foldPath(`${name}/${entry.name}`)));
  } catch (error) {
    // No note depends on it, and the next scan looks again.
    if (!(error instanceof StoreFailure)) throw error;
  }
}
