import type { Account } from "./account.ts";
import { type Answer, type Body, Refusal } from "./answer.ts";
import type { Dialect } from "./options.ts";
import { instant, limit, type OmiRequest, wholeNumber } from "./request.ts";
import type { Row } from "./row.ts";

const OPEN = Buffer.from("[");
const COMMA = Buffer.from(",");
const CLOSE = Buffer.from("]");

export function listConversations({ shelf, options }: Account, request: OmiRequest): Answer {
  const { query, transcripts } = request;
  const current = options.dialect === "current";
  const start = instant(query, "start_date") ?? -Infinity;
  const end = instant(query, "end_date") ?? Infinity;
  if (start > end) throw new Refusal(400, "start_date must not be after end_date");
  const size = Math.min(limit(query, { usual: 25 }), largestPage(options.dialect, transcripts));
  const offset = (current ? cursor(request) : undefined) ?? wholeNumber(query, "offset") ?? 0;

  const { first, count } = shelf.between(start, end);
  const reach = Math.min(offset + size, count);
  const truncated = current && reach > options.truncateAtOffset;
  const next = Math.max(offset, truncated ? options.truncateAtOffset : reach);
  const page = shelf.rows().slice(first + offset, first + next);

  const headers = {
    "X-Omi-Effective-Limit": String(size),
    "X-Omi-Has-More": String(next < count),
    ...(next < count && { "X-Omi-Next-Offset": String(next), "X-Omi-Next-Cursor": String(next) }),
    ...(truncated && { "X-Omi-List-Truncated": "true" }),
  };
  const unlocked = page.filter((row) => !row.locked);
  return { status: 200, headers: current ? headers : {}, body: array(unlocked, transcripts) };
}

export function getConversation(account: Account, id: string, { transcripts }: OmiRequest): Answer {
  const row = account.find(id);
  if (!row || row.locked) throw new Refusal(404, "Conversation not found");
  return { status: 200, headers: {}, body: row.serialise(transcripts) };
}

function largestPage(dialect: Dialect, transcripts: boolean): number {
  return { current: 200, older: transcripts ? 25 : 100, oldest: Infinity }[dialect];
}

/** Omi promises nothing about its cursors, so this one is no better than an offset. */
function cursor({ query, transcripts }: OmiRequest): number | undefined {
  if (transcripts && "cursor" in query) throw new Refusal(400, "cursor cannot be used with transcripts");
  return wholeNumber(query, "cursor");
}

function array(rows: Row[], transcripts: boolean): Body {
  return [OPEN, ...rows.flatMap((row) => [COMMA, ...row.serialise(transcripts)]).slice(1), CLOSE];
}
