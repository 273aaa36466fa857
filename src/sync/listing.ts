import { listingHash } from "../note/render.ts";
import { spentFor } from "../omi/allowance.ts";
import { RateLimited } from "../omi/client.ts";
import { listConversations } from "../omi/conversations.ts";
import {
  covers,
  isTop,
  MAX_PAGE,
  nextPlace,
  oldestOf,
  type Page,
  type Place,
  rangeAt,
  SILENT_CAP,
  TOP,
} from "../omi/paging.ts";
import type { ReadableRow } from "../omi/rows.ts";
import { failRow } from "./apply.ts";
import type { Cycle } from "./context.ts";
import { confirmNote, listedNotes, markUnlisted } from "./tracked.ts";

export interface ListingStep {
  page: Page;
  next: Place | undefined;
  /** The conversations that are new or changed, or whose notes are missing. */
  found: string[];
  /** Whether the page's oldest conversation was one that we had not heard of. Absent if it showed none. */
  endsInNews: boolean | undefined;
  /** How many notes lie in the range that the step covered. */
  passed: number;
}

/**
 * The head sweep: the newest page. It goes further only while conversations are new, or to reach one that
 * the page held last time. Returns what is to be fetched at once.
 */
export async function readHead(cycle: Cycle): Promise<Set<string>> {
  const { index, progress, clock } = cycle;
  const { fullRead } = progress;
  // A full read that is still at the top begins with the newest page anyway.
  if (fullRead?.place && isTop(fullRead.place)) return new Set();
  // One that ended on the last read of a window has left nothing to follow up news with.
  const wait = fullRead ? 0 : spentFor(progress.allowance, clock.now());
  if (wait > 0) throw new RateLimited(wait);

  const floor = progress.headFloor ?? Infinity;
  const steps: ListingStep[] = [];
  const isUnaccountedFor = ({ end = Infinity, seen }: Place): boolean =>
    listedNotes(index).some(
      ({ fields }) => fields.createdAt >= floor && fields.createdAt <= end && !seen.includes(fields.id),
    );

  for (let place: Place | undefined = TOP; place; ) {
    const step = await listPage(cycle, place, "changed");
    const { page, next } = step;
    steps.push(step);
    const endsInNews = steps.findLast((step) => step.endsInNews !== undefined)?.endsInNews;
    // A full page has merely pushed that conversation off its end.
    place =
      next && (endsInNews || (page.rows.length < page.size && isUnaccountedFor(next))) ? next : undefined;
  }
  progress.headFloor = oldestOf(steps[0]?.page.rows ?? []);
  return new Set(steps.flatMap((step) => step.found));
}

/** Reads one page without transcripts, and notes what it shows to be wanted and what to be absent. */
export async function listPage(cycle: Cycle, place: Place, want: "changed" | "all"): Promise<ListingStep> {
  const { index, progress, wall } = cycle;
  const page = await readPage(cycle, place, MAX_PAGE);
  const next = nextPlace(place, page, wall.now());
  const rows = page.rows.filter(({ id }) => !id || !place.seen.includes(id));
  const last = rows.at(-1)?.id;
  const endsInNews = last === undefined ? undefined : !index.notes.has(last) && !index.wanted.has(last);

  const listed = new Set([...place.seen, ...rows.map(({ id }) => id)]);
  const passed = listedNotes(index).filter(({ fields }) => covers(place, next, fields.createdAt));
  for (const note of passed) if (!listed.has(note.fields.id)) markUnlisted(note);
  for (const [id, { createdAt }] of index.wanted) {
    if (!listed.has(id) && covers(place, next, createdAt)) index.wanted.delete(id);
  }

  const found: string[] = [];
  for (const row of rows) {
    const note = row.id === undefined ? undefined : index.notes.get(row.id);
    if (note) note.absence = undefined;
    if ("problem" in row) failRow(cycle, row);
    else if (!isCurrent(cycle, row) || want === "all") {
      const passedOver = want === "all" ? undefined : index.wanted.get(row.id)?.passedOver;
      if (want === "all" && cycle.fetched.has(row.id)) continue;
      index.wanted.set(row.id, { createdAt: row.createdAt, passedOver });
      found.push(row.id);
    }
  }
  progress.pageSizes = page.paging ? { reads: MAX_PAGE, transcripts: MAX_PAGE } : SILENT_CAP;
  return { page, next, found, endsInNews, passed: passed.length };
}

/** Whether the note needs nothing, as far as a listing can show. */
function isCurrent({ index, settings, report }: Cycle, { id, conversation }: ReadableRow): boolean {
  const note = index.notes.get(id);
  const current = note?.missing ? !settings.restoreMissing : note?.hash.startsWith(listingHash(conversation));
  if (!note || !current) return false;
  if (!note.missing) confirmNote(note, conversation, settings);
  if (!index.wanted.has(id)) report.record(id, { outcome: "unchanged", path: note.path });
  return true;
}

async function readPage(cycle: Cycle, place: Place, limit: number): Promise<Page> {
  const page = await listConversations(cycle.omi, { ...rangeAt(place), limit, transcripts: false });
  if (page !== "too large") return page;
  if (limit > 1) return readPage(cycle, place, Math.floor(limit / 2));
  const problem = "Omi's answer for it is over 128 MiB even without its transcript, so it is passed over.";
  return { rows: [{ problem }], size: 1, paging: { hasMore: true, truncated: false } };
}
