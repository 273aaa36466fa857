import { CONFLICTS, foldPath } from "../note/path.ts";
import type { Progress } from "../state/progress.ts";
import { type Store, StoreFailure } from "../store/store.ts";

/** A conflict is settled once the person has deleted its copy, or moved it away. */
export async function forgetSettledConflicts(
  store: Pick<Store, "list">,
  progress: Pick<Progress, "conflicts">,
): Promise<void> {
  const { total, latest } = progress.conflicts;
  if (total === 0) return;
  try {
    const listing = await store.list(CONFLICTS);
    // With the whole folder absent, nobody has settled anything.
    if (!listing && !(await store.list(""))) return;
    const copies = new Set(listing?.entries.map(({ name }) => foldPath(`${CONFLICTS}/${name}`)));
    const open = latest.filter(({ copy }) => copies.has(foldPath(copy)));
    progress.conflicts = { total: Math.min(total - latest.length + open.length, copies.size), latest: open };
  } catch (error) {
    // No note depends on it, and the next scan looks again.
    if (!(error instanceof StoreFailure)) throw error;
  }
}
