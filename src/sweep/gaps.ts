import { Failure } from "../base/failure.ts";
import type { OmiClient } from "../omi/client.ts";
import { explain, tryListing } from "../omi/conversations.ts";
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

/** Whether a place at the gap's date is past it already. */
export function isBehind({ cursor, offset, seen }: Place, { width }: Gap): boolean {
  return cursor !== undefined || offset >= seen.length + width;
}

/** A gap is a failure for as long as it lasts: of the notes that lie in it, or else of an unknown conversation. */
export function reportGaps({ progress, ledger, tally }: Sweeping): void {
  for (const { end = Infinity, below = end, trouble } of progress.gaps) {
    const within = ledger
      .listed()
      .filter(({ fields: { createdAt } }) => createdAt > below && createdAt < end);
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

/** Finds the offset just past the bad row that comes next from this place. Hidden rows may lie before it. */
export async function offsetPast(omi: OmiClient, { end, offset, seen }: Place): Promise<number> {
  const isPast = async (offset: number): Promise<boolean> => {
    const one = await rowAt(omi, end, offset);
    if (one !== "unclear") return one === "sound";
    return typeof (await tryListing(omi, { end, offset, limit: MAX_PAGE, transcripts: false })) !== "string";
  };

  let before = Math.max(offset, seen.length);
  let past = before + 1;
  for (let steps = 1; !(await isPast(past)); steps++) {
    // The first few are taken one by one, so that no sound row between two bad ones is stepped over.
    [before, past] = [past, past + 2 ** Math.max(0, steps - 3)];
    if (past + MAX_PAGE > DEEPEST_ROW)
      throw new Failure(
        "failed",
        "Omi fails on every page from one conversation on, so older ones cannot be listed. It is tried again.",
      );
  }
  while (past - before > 1) {
    const middle = Math.floor((before + past) / 2);
    if (await isPast(middle)) past = middle;
    else before = middle;
  }
  return past;
}

/** Whether the row that comes next from this place is still the bad one. */
export async function isStillThere(omi: OmiClient, { end, seen }: Place, gap: Gap): Promise<boolean> {
  const next = await rowAt(omi, end, seen.length);
  return (next === "unclear" ? await rowAt(omi, end, seen.length + gap.width - 1) : next) === "bad";
}

/** A locked row, or a few hidden ones, give an empty page, which says nothing of what follows. */
async function rowAt(
  omi: OmiClient,
  end: Place["end"],
  offset: number,
): Promise<"sound" | "bad" | "unclear"> {
  const page = await tryListing(omi, { end, offset, limit: 1, transcripts: false });
  if (typeof page === "string") return "bad";
  return page.rows.length > 0 || page.paging?.hasMore === false ? "sound" : "unclear";
}
