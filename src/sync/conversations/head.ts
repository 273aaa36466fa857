import type { Instant } from "../../base/time/instant.ts";
import { spentFor } from "../../omi/allowance.ts";
import { RateLimited } from "../../omi/client.ts";
import { isTop, oldestOf, type Place, TOP } from "../../omi/paging.ts";
import type { Progress } from "../../state/progress.ts";
import type { SweepContext } from "./context.ts";

/**
 * Lists the newest page. Goes on to older pages while they end with a new conversation, or to find one that
 * was on the newest page last time. Returns the ids to fetch at once.
 */
export async function readHead({ omi, lister, catalog, progress }: SweepContext): Promise<Set<string>> {
  const { fullRead, headFloor = Infinity } = progress;
  const urgent = new Set<string>();
  // A full read that is still at the top begins with the newest page anyway.
  if (fullRead?.place && isTop(fullRead.place)) return urgent;
  // With the hour's transcript reads used up, nothing that this listing finds could be fetched.
  const wait = fullRead ? 0 : spentFor(progress.allowance, omi.clock.now());
  if (wait > 0) throw new RateLimited(wait);

  const isUnaccountedFor = ({ end = Infinity, seen }: Place): boolean =>
    catalog
      .listed()
      .some(
        ({ fields: { id, createdAt } }) => createdAt >= headFloor && createdAt <= end && !seen.includes(id),
      );

  let endsWithNew = false;
  // Pages that had to be made smaller count as one.
  let room = progress.pageSizes.reads;
  for (let place: Place | undefined = TOP; place; ) {
    const listed = await lister.read(place);
    const findings = catalog.enterListing(listed, "changed");
    if (room > 0)
      recordHead(progress, oldestOf(listed.rows) ?? (isTop(place) ? undefined : progress.headFloor));
    room = listed.narrowed ? room - listed.rows.length : 0;
    for (const id of findings.found) urgent.add(id);
    endsWithNew = findings.endsWithNew ?? endsWithNew;
    const { next, short } = listed;
    // Getting past a bad row takes several reads, and the inventory will do it if this sweep does not.
    const isAtGap = progress.gaps.some(({ end }) => end !== undefined && end === next?.end);
    if (isAtGap && !endsWithNew && !omi.hasRoom("optional", "reads")) break;
    // After a full page, a missing conversation has most likely just moved to the next one.
    place = next && (endsWithNew || room > 0 || (short && isUnaccountedFor(next))) ? next : undefined;
  }
  return urgent;
}

/** Remembers the date of the oldest conversation on the newest page. */
export function recordHead(progress: Progress, oldest: Instant | undefined): void {
  progress.headFloor = oldest;
}
