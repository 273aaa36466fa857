import type { Account } from "./account.ts";
import { type Answer, type Body, Refusal } from "./answer.ts";
import { readCursor, writeCursor } from "./cursor.ts";
import { type Bounds, type Filled, fill } from "./fill.ts";
import type { Dialect, Options } from "./options.ts";
import { dateRange, limit, type OmiRequest, wholeNumber } from "./request.ts";
import type { Row } from "./row.ts";
import { interleave } from "./shelf.ts";

const OPEN = Buffer.from("[");
const COMMA = Buffer.from(",");
const CLOSE = Buffer.from("]");

export function listConversations({ shelf, hidden, options }: Account, request: OmiRequest): Answer {
  const { query, transcripts } = request;
  const current = options.dialect === "current";
  const { start, end } = dateRange(query);
  const filters = `${start},${end}`;
  const cursor = current ? query.cursor : undefined;
  if (cursor !== undefined && transcripts) throw new Refusal(400, "cursor cannot be used with transcripts");

  const from = cursor === undefined ? { instant: end, sequence: Infinity } : readCursor(cursor, filters);
  const bounds = boundsOf(request, options);
  const listed = shelf.after(from, start);
  const page = fill(current ? interleave(listed, hidden.after(from, start)) : listed, bounds);
  const body = array(served(page.rows, transcripts, options), transcripts);
  if (!current) return { status: 200, headers: {}, body };

  const more = hasMore(page, bounds, transcripts, options);
  const headers = {
    "X-Omi-Effective-Limit": String(bounds.size),
    "X-Omi-Has-More": String(more),
    // The hidden rows that were stepped over are left out of this sum, though `offset` counts them.
    ...(more && transcripts && { "X-Omi-Next-Offset": String(bounds.offset + page.rows.length) }),
    ...(more && !transcripts && page.last && { "X-Omi-Next-Cursor": writeCursor(page.last, filters) }),
    ...(page.stop === "truncated" && { "X-Omi-List-Truncated": "true" }),
  };
  return { status: 200, headers, body };
}

export function getConversation(account: Account, id: string, { transcripts }: OmiRequest): Answer {
  const row = account.find(id);
  if (!row || row.locked) throw new Refusal(404, "Conversation not found");
  const status = row.troubleWith(transcripts)?.ownAddress ?? 200;
  if (status !== 200) throw new Refusal(status);
  return { status, headers: {}, body: row.serialise(transcripts) };
}

function boundsOf({ query, transcripts }: OmiRequest, options: Options): Bounds {
  const size = Math.min(limit(query, { usual: 25 }), largestPage(options.dialect, transcripts));
  const offset = wholeNumber(query, "offset") ?? 0;
  const unbounded = { offset, size, mostHidden: Infinity, mostScanned: Infinity, truncateAt: Infinity };
  if (options.dialect !== "current") return unbounded;
  if (offset + size > options.deepestOffset) throw new Refusal(400, "offset + limit is too deep");
  const giveUp = transcripts ? { mostHidden: offset ? 512 : 64 } : { mostScanned: 500 };
  return { ...unbounded, ...giveUp, truncateAt: options.truncateAtOffset };
}

function largestPage(dialect: Dialect, transcripts: boolean): number {
  return { current: 200, older: transcripts ? 25 : 100, oldest: Infinity }[dialect];
}

function hasMore({ rows, stop }: Filled, { size }: Bounds, transcripts: boolean, options: Options): boolean {
  if (stop === "end") return options.fullPageHasMore && rows.length === size;
  return !(stop === "gave up" && transcripts);
}

/** What is left of a page once it is cut, unless it fails as a whole. */
function served(page: Row[], transcripts: boolean, { mostTranscripts }: Options): Row[] {
  if (transcripts && page.length > mostTranscripts) throw new Refusal(504);
  return page.filter((row) => {
    if (row.locked) return false;
    const onPage = row.troubleWith(transcripts)?.onPage;
    if (typeof onPage === "number") throw new Refusal(onPage);
    return onPage !== "dropped";
  });
}

function array(rows: Row[], transcripts: boolean): Body {
  return [OPEN, ...rows.flatMap((row) => [COMMA, ...row.serialise(transcripts)]).slice(1), CLOSE];
}
