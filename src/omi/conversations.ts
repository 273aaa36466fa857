import { NetworkFailure } from "../base/http/network-failure.ts";
import { type Answer, header } from "../base/http/request.ts";
import { parseJson } from "../base/json.ts";
import { formatInstant, type Instant, SECOND } from "../base/time.ts";
import { isTruncated, type OmiClient, type OmiRequest, TIMED_OUT } from "./client.ts";
import { type Page, type Query, SILENT_CAP } from "./paging.ts";
import { PageReader, type Row, readRow } from "./rows.ts";

/** Why Omi could not give what was asked, where asking for less may work. */
export type Trouble = "too large" | "slow" | "broken";

const CACHE_LIFE = 10 * SECOND;
const CAUSES = {
  slow: "Omi takes too long to send it (504)",
  broken: "Omi fails whenever it is asked for it (500)",
};

/** One page, or a failure that says what is wrong with Omi. */
export async function listConversations(omi: OmiClient, query: Query): Promise<Page> {
  const { request, pageOf } = listing(omi, query);
  return pageOf(await omi.send(request));
}

/** One page, or the trouble with this very page. It is asked for again only `repeats` times after a 500. */
export async function tryListing(omi: OmiClient, query: Query, repeats = 0): Promise<Page | Trouble> {
  const { request, pageOf } = listing(omi, query);
  const answer = await answerOrTrouble(omi, { ...request, repeats });
  if (typeof answer === "string") return answer;
  // A stored cursor may have expired.
  if (query.cursor && answer.status === 400) return tryListing(omi, { ...query, cursor: undefined }, repeats);
  return pageOf(answer);
}

/** Undefined when Omi itself answers 404: the conversation is deleted, locked, or for now unreadable. */
export async function readConversation(
  omi: OmiClient,
  id: string,
  { transcripts }: { transcripts: boolean },
): Promise<Row | Trouble | undefined> {
  const answer = await answerOrTrouble(omi, {
    path: `conversations/${encodeURIComponent(id)}`,
    scope: "conversations:read",
    parameters: { include_transcript: transcripts },
    repeats: 0,
  });
  if (typeof answer === "string") return answer;
  if (answer.status === 200) return readRow(answer.body);
  // A proxy's "not found" page proves nothing.
  if (answer.status === 404 && parseJson(answer.body) !== undefined) return undefined;
  throw omi.unexpected(answer);
}

/** For the log: what became of one conversation. */
export function explain(trouble: Trouble | undefined): string {
  if (trouble === "too large")
    return "Omi's answer for it is over 128 MiB, so it is skipped. `omi-sync sync --full` tries it again.";
  const cause = trouble ? CAUSES[trouble] : "Omi lists it, but will not send its transcript (404)";
  return `${cause}. It is tried again; if this goes on, tell Omi's support.`;
}

/** The request for a page, and the function that makes the page of its answer. */
function listing(omi: OmiClient, query: Query): { request: OmiRequest; pageOf(answer: Answer): Page } {
  const { end, offset = 0, limit, cursor, transcripts = false } = query;
  // Omi may answer a request equal to one of the last ten seconds from a cache. A few microseconds
  // more of range make the request unique, so a sync right after an edit sees that edit.
  const margin = query.exact ? 0 : Math.floor(omi.clock.now() % CACHE_LIFE);
  const start = cursor?.start ?? (query.start ?? 0) - margin;
  const parameters = {
    limit,
    offset: cursor ? undefined : offset,
    cursor: cursor?.token,
    start_date: formatInstant(start),
    end_date: end === undefined ? undefined : formatInstant(end),
    include_transcript: transcripts,
  };
  // Each attempt gets a reader of its own.
  let reader: PageReader | undefined;
  const sink = (status: number) => (reader = status === 200 ? new PageReader(omi.settings.raw) : undefined);
  return {
    request: { path: "conversations", scope: "conversations:read", parameters, sink },
    pageOf(answer) {
      const rows = answer.status === 200 && answer.whole ? reader?.rows : undefined;
      if (!rows) throw omi.unexpected(answer);
      const paging = pagingOf(answer, start);
      if (paging) return { rows, paging, size: numberIn(answer, "x-omi-effective-limit") || limit };
      const cap = SILENT_CAP[transcripts ? "transcripts" : "reads"];
      return { rows, size: Math.max(Math.min(limit, cap), rows.length) };
    },
  };
}

async function answerOrTrouble(omi: OmiClient, request: OmiRequest): Promise<Answer | Trouble> {
  try {
    const answer = await omi.send(request);
    if (answer.status === 200 && !answer.whole) return "too large";
    if (TIMED_OUT.includes(answer.status)) return "slow";
    return answer.status === 500 ? "broken" : answer;
  } catch (error) {
    if (error instanceof NetworkFailure && error.timedOut) return "slow";
    throw error;
  }
}

function pagingOf(answer: Answer, start: Instant): Page["paging"] {
  const hasMore = header(answer, "x-omi-has-more")?.toLowerCase();
  const truncated = isTruncated(answer);
  if (hasMore === undefined && !truncated) return undefined;
  const token = header(answer, "x-omi-next-cursor");
  const cursor = token ? { token, start } : undefined;
  const nextOffset = numberIn(answer, "x-omi-next-offset");
  return { hasMore: truncated || hasMore !== "false", truncated, nextOffset, cursor };
}

function numberIn(answer: Answer, name: string): number | undefined {
  const value = header(answer, name);
  return value && /^\d+$/.test(value) ? Number(value) : undefined;
}
