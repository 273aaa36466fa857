import { Failure } from "../../base/failure.ts";
import type { Instant } from "../../base/time/instant.ts";
import type { OmiClient } from "../../omi/client.ts";
import { type Trouble, tryListing } from "../../omi/conversations.ts";
import { DEEPEST_ROW, MAX_PAGE, type Place } from "../../omi/paging.ts";
import type { Progress } from "../../state/progress.ts";

// Some rows make Omi fail every listing that holds them, so their id and date are never seen. Such a row is
// remembered as a gap: the date of the row before it, and the offset from there that gets past it.

export type Gap = Progress["gaps"][number];

/** Whether a conversation of this instant could be the bad row. */
export function mayHide({ end = Infinity, below = end }: Gap, instant: Instant): boolean {
  return instant >= below && instant <= end;
}

/** Whether it lies strictly between the gap's neighbours, so that it can only be a bad row. */
export function liesWithin({ end = Infinity, below = end }: Gap, instant: Instant): boolean {
  return instant > below && instant < end;
}

/** Whether a place at the gap's date is already past the bad row. */
export function isBehind({ cursor, offset }: Place, { past }: Gap): boolean {
  return cursor !== undefined || offset >= past;
}

/** Measures the gap of the bad row that comes next from this place. */
export async function gapAt(omi: OmiClient, place: Place, trouble: Trouble): Promise<Gap> {
  const { end, seen } = place;
  const past = await offsetPast(omi, place);
  const itsDate = { start: end, end, exact: true, offset: 0, limit: MAX_PAGE, transcripts: false };
  const tied = end !== undefined && typeof (await tryListing(omi, itsDate)) === "string";
  return { end, past, seen, tied, trouble };
}

/** The offset just past the bad row, and past any bad rows that follow it directly. */
async function offsetPast(omi: OmiClient, place: Place): Promise<number> {
  const isBad = async (offset: number): Promise<boolean> => (await rowsAt(omi, place, offset, 1)) === "bad";
  let before = await offsetNear(omi, place);
  let past = before + 1;
  for (let steps = 1; await isBad(past); steps++) {
    // The first few are taken one by one, so that no sound row between two bad ones is stepped over.
    [before, past] = [past, past + 2 ** Math.max(0, steps - 5)];
  }
  while (past - before > 1) {
    const middle = Math.floor((before + past) / 2);
    if (await isBad(middle)) before = middle;
    else past = middle;
  }
  return past;
}

/** The offset at which a page of one row fails. Hidden and locked rows may lie before the bad one. */
async function offsetNear(omi: OmiClient, place: Place): Promise<number> {
  let { offset } = place;
  for (let limit = 1, growth = 2; ; ) {
    const rows = await rowsAt(omi, place, offset, limit);
    // Omi has fixed the row meanwhile, so there is nothing to step past.
    if (rows === "sound") return offset - 1;
    if (rows === "unclear") [offset, limit] = [offset + limit, Math.min(MAX_PAGE, limit * growth)];
    else if (limit > 1) [limit, growth] = [Math.floor(limit / 2), 1];
    else return offset;
  }
}

/** Whether the bad row is where it was. */
export async function isStillThere(omi: OmiClient, gap: Gap): Promise<boolean> {
  const next = await rowsAt(omi, gap, Math.min(gap.seen.length, gap.past - 1), 1);
  return (next === "unclear" ? await rowsAt(omi, gap, gap.past - 1, 1) : next) === "bad";
}

/** "unclear" is a page with no new row on it, as locked and hidden rows give. */
async function rowsAt(
  omi: OmiClient,
  { end, seen }: Place | Gap,
  offset: number,
  limit: number,
): Promise<"sound" | "bad" | "unclear"> {
  if (offset + MAX_PAGE > DEEPEST_ROW)
    throw new Failure(
      "failed",
      "Omi fails on every page from one conversation on, so older ones cannot be listed. It is tried again.",
    );
  const page = await tryListing(omi, { end, offset, limit, transcripts: false });
  if (typeof page === "string") return "bad";
  const showsMore = page.rows.some(({ id = "" }) => !seen.includes(id));
  return showsMore || page.paging?.hasMore === false ? "sound" : "unclear";
}
