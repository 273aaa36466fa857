import { type Answer, header } from "../net/http.ts";
import { SECOND } from "../time/clock.ts";
import { formatInstant } from "../time/instant.ts";
import type { OmiClient } from "./client.ts";
import { type Page, type Query, SILENT_CAP } from "./paging.ts";
import { parseJson, type Row, readRow, splitArray } from "./rows.ts";

const CACHE_LIFE = 10 * SECOND;
const scope = "conversations:read";

export async function listConversations(
  omi: OmiClient,
  { start = 0, end, offset, limit, transcripts }: Query,
): Promise<Page | "too large"> {
  const parameters = {
    limit,
    offset,
    // Omi may answer a request equal to one of the last ten seconds from a cache. A few microseconds
    // more of range keep a sync right after a webhook or an edit from seeing the past.
    start_date: formatInstant(start - Math.floor(omi.clock.now() % CACHE_LIFE)),
    end_date: end === undefined ? undefined : formatInstant(end),
    include_transcript: transcripts,
  };
  const answer = await omi.send({ path: "conversations", scope, parameters });
  if (answer.status === 200 && !answer.whole) return "too large";
  const rows = answer.status === 200 ? splitArray(answer.body)?.map(readRow) : undefined;
  if (!rows) throw omi.unexpected(answer);

  const hasMore = header(answer, "x-omi-has-more");
  const truncated = header(answer, "x-omi-list-truncated")?.toLowerCase() === "true";
  if (hasMore === undefined && !truncated) {
    const cap = SILENT_CAP[transcripts ? "transcripts" : "reads"];
    return { rows, size: Math.max(Math.min(limit, cap), rows.length) };
  }
  const nextOffset = numberIn(answer, "x-omi-next-offset");
  const size = numberIn(answer, "x-omi-effective-limit") || limit;
  return { rows, size, paging: { hasMore: hasMore?.toLowerCase() !== "false", nextOffset, truncated } };
}

/** Undefined when Omi itself answers 404: the conversation is deleted or locked. */
export async function readConversation(
  omi: OmiClient,
  id: string,
  { transcripts }: { transcripts: boolean },
): Promise<Row | "too large" | undefined> {
  const path = `conversations/${encodeURIComponent(id)}`;
  const answer = await omi.send({ path, scope, parameters: { include_transcript: transcripts } });
  if (answer.status === 200) return answer.whole ? readRow(answer.body) : "too large";
  // A proxy's "not found" page proves nothing.
  if (answer.status === 404 && parseJson(answer.body) !== undefined) return undefined;
  throw omi.unexpected(answer);
}

function numberIn(answer: Answer, name: string): number | undefined {
  const value = header(answer, name);
  return value && /^\d+$/.test(value) ? Number(value) : undefined;
}
