import { CONFLICTS, foldPath } from "../note/path.ts";
import type { FolderContext } from "./context.ts";
import { listOwnFolder } from "./own-folders.ts";

const LATEST = 10;

/** `why` ends in words such as "Your version is kept". */
export function recordConflict(
  { progress, reporter, wall }: FolderContext,
  note: string,
  copy: string,
  why: string,
): void {
  const { total, latest } = progress.conflicts;
  progress.conflicts = {
    total: total + 1,
    latest: [{ note, copy, at: wall.now() }, ...latest].slice(0, LATEST),
  };
  reporter.report.conflicts.push({ note, copy });
  reporter.log.warn({ path: note, copy }, `Conflict in "${note}": ${why} whole as "${copy}".`);
}

/** A conflict is settled once the person has deleted its copy, or moved it away. */
export async function forgetSettledConflicts({ store, progress }: FolderContext): Promise<void> {
  const { total, latest } = progress.conflicts;
  const copies = total > 0 && (await listOwnFolder(store, CONFLICTS));
  if (!copies) return;
  const open = latest.filter(({ copy }) => copies.has(foldPath(copy)));
  progress.conflicts = { total: Math.min(total - latest.length + open.length, copies.size), latest: open };
}
