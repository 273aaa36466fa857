import { fromMillis } from "../../base/time/instant.ts";
import { isTop, oldestOf, TOP } from "../../omi/paging.ts";
import type { Row } from "../../omi/rows.ts";
import type { Progress } from "../../state/progress.ts";
import type { SweepContext } from "./context.ts";
import { recordHead } from "./head.ts";

// A first or full sync lists every conversation and fetches each. Only this file writes `progress.fullRead`.

export function startFullRead(progress: Progress): void {
  progress.fullRead = { place: TOP };
}

/** Lists further pages, if a full read is under way, for as long as `needsMore` says so. */
export async function listAhead(
  { lister, catalog, progress }: SweepContext,
  needsMore: () => boolean,
): Promise<void> {
  const { fullRead } = progress;
  while (fullRead?.place && needsMore()) {
    const listed = await lister.read(fullRead.place);
    catalog.enterListing(listed, "all");
    if (isTop(fullRead.place)) recordHead(progress, oldestOf(listed.rows));
    fullRead.place = listed.next;
  }
}

/** Records how far back the notes have been written. */
export function recordWritten({ progress: { fullRead }, wall }: SweepContext, rows: Row[]): void {
  if (fullRead && rows.length > 0)
    fullRead.reached = Math.min(fullRead.reached ?? Infinity, oldestOf(rows) ?? fromMillis(wall.now()));
}

export function endFullRead(progress: Progress): void {
  progress.fullRead = undefined;
}
