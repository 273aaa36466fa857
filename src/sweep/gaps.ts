import { Failure } from "../base/failure.ts";
import type { OmiClient } from "../omi/client.ts";
import { explain, type Trouble, tryListing } from "../omi/conversations.ts";
import { DEEPEST_ROW, MAX_PAGE, type Place } from "../omi/paging.ts";
import type { Progress } from "../state/progress.ts";
import { formatInstant, type Instant } from "../time/instant.ts";
import { NO_ID } from "./ledger.ts";
import type { Sweeping } from "./sweep.ts";

// A row that fails every page that holds it never shows its id or its date. All that is known of it is the
// date of the row before it, and the offset from there that gets past it.

export type Gap = Progress["gaps"][number];

/** Whether a conversation of this instant could be the bad row. */
export function mayHide({ end = Infinity, below = end }: Gap, instant: Instant): boolean {
  return instant >= below && instant <= end;
}

/** Whether it lies strictly between the gap's neighbours, so that it can only be a bad row. */
export function liesWithin({ end = Infinity, below = end }: Gap, instant: Instant): boolean {
  return instant > below && instant < end;
}

/** Whether a place at the gap's date is past it already. */
export function isBehind({ cursor, offset }: Place, { past }: Gap): boolean {
  return cursor !== undefined || offset >= past;
}

/** A gap is a failure for as long as it lasts: of the notes that lie in it, or else of an unknown conversation. */
export function reportGaps({ progress, ledger, tally }: Sweeping): void {
  for (const gap of progress.gaps) {
    const { end = Infinity, below = end, trouble } = gap;
    const within = ledger.listed().filter(({ fields }) => liesWithin(gap, fields.createdAt));
    for (const { fields, path } of within) tally.fail({ key: fields.id, path }, explain(trouble));
    if (within.length > 0) continue;
    const minute = (instant: Instant): string =>
      `${formatInstant(instant).slice(0, 16).replace("T", " ")} UTC`;
    const bounds = [
      below > 0 && below < end && `after ${minute(below)}`,
      end < Infinity && `before ${minute(end)}`,
    ];
    const path = ["a conversation", bounds.filter(Boolean).join(" and ")].filter(Boolean).join(" from ");
    tally.fail({ key: `${NO_ID} ${end}`, path }, explain(trouble));
  }
}

/** Measures the gap of the bad row that comes next from this place. */
export async function gapAt(omi: OmiClient, place: Place, trouble: Trouble): Promise<Gap> {
  const { end, seen } = place;
  const past = await offsetPast(omi, place);
  const itsDate = { start: end, end, exact: true, offset: 0, limit: MAX_PAGE, transcripts: false };
  const tied = end !== undefined && typeof (await tryListing(omi, itsDate)) === "string";
  return { end, past, seen, tied, trouble };
}

/** The offset just past it, and past any that follow it closely. */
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

/** Steps over the hidden and locked rows that lie before it, to where a page of one row fails. */
async function offsetNear(omi: OmiClient, place: Place): Promise<number> {
  let { offset } = place;
  for (let limit = 1, growth = 2; ; ) {
    const rows = await rowsAt(omi, place, offset, limit);
    // Omi has mended it meanwhile, so there is nothing to step past.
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

/** Locked and hidden rows give a page with nothing new, which says nothing of what follows. */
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
