import { type Clock, SECOND } from "../clock.ts";
import { Failure } from "../failure.ts";
import { type Answer, type Http, header } from "../net/http.ts";
import { retryAfter, withRetries } from "../net/retry.ts";
import { formatDuration } from "../time/duration.ts";
import { formatInstant } from "../time/instant.ts";
import { type Allowance, spend, unspent } from "./allowance.ts";
import { type Page, type Query, SILENT_CAP } from "./paging.ts";
import { parseJson, type Row, readRow, splitArray } from "./rows.ts";

export interface OmiSettings {
  /** Ends in a slash. */
  url: URL;
  key: string;
}

export type Scope = "conversations:read" | "memories:read" | "action_items:read" | "goals:read";
type Parameters = Record<string, string | number | boolean | undefined>;

export class RateLimited extends Failure {
  readonly wait: number;

  constructor(wait: number) {
    super(
      "rate_limited",
      `Omi's hourly allowance is spent. The work goes on from here in ${formatDuration(wait)}.`,
    );
    this.wait = wait;
  }
}

export class MissingScope extends Failure {
  constructor(scope: Scope) {
    const orElse = scope === "memories:read" ? ", or memories are not enabled for this account" : "";
    super(
      "credentials",
      `OMI_API_KEY lacks the scope ${scope}${orElse} (403). Scopes are fixed when a key is made: make a new one in the Omi app under Settings → Developer.`,
    );
  }
}

// Omi rounds Retry-After down.
const MARGIN = SECOND;
const LONGEST_WAIT = 60 * SECOND + MARGIN;
const REFUSALS = 4;
const TRANSCRIPT_TIMEOUT = 60 * SECOND;
const CACHE_LIFE = 10 * SECOND;

/** Speaks HTTP to Omi, and counts what that spends. It waits out a short refusal and throws a long one. */
export class OmiClient {
  readonly #settings: OmiSettings;
  readonly #http: Http;
  readonly #clock: Clock;
  readonly #allowance: Allowance;

  constructor(settings: OmiSettings, http: Http, clock: Clock, allowance: Allowance) {
    this.#settings = settings;
    this.#http = http;
    this.#clock = clock;
    this.#allowance = allowance;
  }

  async list({ start = 0, end, offset, limit, transcripts }: Query): Promise<Page | "too large"> {
    const answer = await this.#get("conversations", "conversations:read", {
      limit,
      offset,
      // Omi may answer a request equal to one of the last ten seconds from a cache. A few microseconds
      // more of range keep a sync right after a webhook or an edit from seeing the past.
      start_date: formatInstant(start - Math.floor(this.#clock.now() % CACHE_LIFE)),
      end_date: end === undefined ? undefined : formatInstant(end),
      include_transcript: transcripts,
    });
    if (answer.status === 200 && !answer.whole) return "too large";
    const rows = answer.status === 200 ? splitArray(answer.body)?.map(readRow) : undefined;
    if (!rows) throw this.#unexpected(answer);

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
  async one(id: string, { transcripts }: { transcripts: boolean }): Promise<Row | "too large" | undefined> {
    const path = `conversations/${encodeURIComponent(id)}`;
    const answer = await this.#get(path, "conversations:read", { include_transcript: transcripts });
    if (answer.status === 200) return answer.whole ? readRow(answer.body) : "too large";
    // A proxy's "not found" page proves nothing.
    if (answer.status === 404 && parseJson(answer.body) !== undefined) return undefined;
    throw this.#unexpected(answer);
  }

  /** One page of another of the account's lists. Undefined where this Omi has no such list. */
  async other(path: string, scope: Scope, parameters: Parameters): Promise<unknown[] | undefined> {
    const answer = await this.#get(path, scope, parameters);
    if (answer.status === 404) return undefined;
    const json = answer.status === 200 ? parseJson(answer.body) : undefined;
    const rows = json instanceof Object && "summaries" in json ? json.summaries : json;
    if (!Array.isArray(rows)) throw this.#unexpected(answer);
    return rows;
  }

  async #get(path: string, scope: Scope, parameters: Parameters): Promise<Answer> {
    const url = new URL(`user/${path}`, this.#settings.url);
    for (const [name, value] of Object.entries(parameters)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const transcripts = parameters.include_transcript === true;
    // The other lists have allowances of their own, which hourly reads cannot exhaust.
    const allowance = scope === "conversations:read" ? this.#allowance : unspent();

    for (let refusals = 0; ; refusals++) {
      const wait = allowance.blockedUntil - this.#clock.now();
      if (wait > LONGEST_WAIT || refusals === REFUSALS) throw new RateLimited(wait);
      if (wait > 0) await this.#clock.sleep(wait);

      const answer = await withRetries(this.#clock, () => {
        spend(allowance, this.#clock.now(), transcripts);
        return this.#http({
          method: "GET",
          url,
          setting: "OMI_API_URL",
          headers: { authorization: `Bearer ${this.#settings.key}`, accept: "application/json" },
          timeout: transcripts ? TRANSCRIPT_TIMEOUT : undefined,
        });
      });
      if (answer.status === 401) {
        throw new Failure(
          "credentials",
          `${url.host} refused OMI_API_KEY (401). Make a new key in the Omi app under Settings → Developer.`,
        );
      }
      if (answer.status === 403) throw new MissingScope(scope);
      if (answer.status !== 429) return answer;
      allowance.blockedUntil = this.#clock.now() + retryAfter(answer, Date.now()) + MARGIN;
    }
  }

  #unexpected({ status }: Answer): Failure {
    const { host } = this.#settings.url;
    if (status >= 500)
      return new Failure(
        "failed",
        `Omi at ${host} is failing (${status}). Nothing was deleted, and the next sync tries again.`,
      );
    return new Failure(
      "failed",
      `${host} did not answer as Omi's developer API does (${status}${status === 200 ? ", but not the expected JSON" : ""}). Check OMI_API_URL, which ends in /v1/dev, and any proxy on the way.`,
    );
  }
}

function numberIn(answer: Answer, name: string): number | undefined {
  const value = header(answer, name);
  return value && /^\d+$/.test(value) ? Number(value) : undefined;
}
