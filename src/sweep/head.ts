import { spentFor } from "../omi/allowance.ts";
import { RateLimited } from "../omi/client.ts";
import { isTop, oldestOf, type Place, TOP } from "../omi/paging.ts";
import type { Sweeping } from "./sweep.ts";

/**
 * The head sweep: the newest page. It goes further only while conversations are new, or to reach one that
 * the page held last time. Returns what is to be fetched at once.
 */
export async function readHead({ omi, lister, ledger, progress }: Sweeping): Promise<Set<string>> {
  const { fullRead, headFloor = Infinity } = progress;
  const urgent = new Set<string>();
  // A full read that is still at the top begins with the newest page anyway.
  if (fullRead?.place && isTop(fullRead.place)) return urgent;
  // One that ended on the last read of a window has left nothing to follow up news with.
  const wait = fullRead ? 0 : spentFor(progress.allowance, omi.clock.now());
  if (wait > 0) throw new RateLimited(wait);

  const isUnaccountedFor = ({ end = Infinity, seen }: Place): boolean =>
    ledger
      .listed()
      .some(
        ({ fields: { id, createdAt } }) => createdAt >= headFloor && createdAt <= end && !seen.includes(id),
      );

  let endsInNews = false;
  // Pages that had to be made smaller count as one.
  let room = progress.pageSizes.reads;
  for (let place: Place | undefined = TOP; place; ) {
    const listed = await lister.read(place);
    const findings = ledger.enterListing(listed, "changed");
    if (isTop(place)) progress.headFloor = undefined;
    if (room > 0) progress.headFloor = oldestOf(listed.rows) ?? progress.headFloor;
    room = listed.narrowed ? room - listed.rows.length : 0;
    for (const id of findings.found) urgent.add(id);
    endsInNews = findings.endsInNews ?? endsInNews;
    const { next, short } = listed;
    // Getting past a bad row takes several reads, and the inventory will do it if this sweep does not.
    const isAtGap = progress.gaps.some(({ end }) => end !== undefined && end === next?.end);
    if (isAtGap && !endsInNews && !omi.hasRoom("spare", "reads")) break;
    // A full page has merely pushed that conversation off its end.
    place = next && (endsInNews || room > 0 || (short && isUnaccountedFor(next))) ? next : undefined;
  }
  return urgent;
}
