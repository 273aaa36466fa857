import { Failure } from "../base/failure.ts";
import { NetworkFailure } from "../base/http/network-failure.ts";
import { type Answer, type Http, type HttpRequest, header } from "../base/http/request.ts";
import { isTransient, retryAfter, withRetries } from "../base/http/retry.ts";
import { type Clock, formatDuration, SECOND } from "../base/time.ts";
import { type Allowance, type Bucket, hasRoom, spend, unspent, type Work } from "./allowance.ts";

export interface OmiSettings {
  /** Ends in a slash. */
  url: URL;
  key: string;
  /** Keep each row's JSON too. It takes more memory than the parsed row. */
  raw?: boolean;
}

export type Scope =
  "conversations:read" | "memories:read" | "action_items:read" | "action_items:write" | "goals:read";

export interface OmiRequest {
  /** What follows /user/. */
  path: string;
  scope: Scope;
  parameters?: Record<string, string | number | boolean | undefined>;
  /** Makes it a PATCH of these fields. */
  patch?: object;
  /** For a caller that asks for less after a 500 or a time-out: how often to repeat a 500 first. */
  repeats?: number;
  sink?: HttpRequest["sink"];
}

const IN_APP = "in the Omi app under Settings → Developer";

export class RateLimited extends Failure {
  readonly wait: number;

  constructor(wait: number) {
    const when = formatDuration(wait);
    super("rate_limited", `Omi's rate limit is reached. The work goes on from here in ${when}.`);
    this.wait = wait;
  }
}

export class MissingScope extends Failure {
  constructor(scope: Scope) {
    const orElse = scope === "memories:read" ? ", or memories are not enabled for this account" : "";
    const lacks = `OMI_API_KEY lacks the scope ${scope}${orElse} (403).`;
    super("credentials", `${lacks} Scopes are fixed when a key is made: make a new one ${IN_APP}.`);
  }
}

export const TIMED_OUT = [408, 504, 524];

// Omi rounds Retry-After down.
const MARGIN = SECOND;
const LONGEST_WAIT = 60 * SECOND + MARGIN;
const REFUSALS = 4;
const TRANSCRIPT_TIMEOUT = 60 * SECOND;

/** Speaks HTTP to Omi, and counts what that spends. It waits out a short refusal and throws a long one. */
export class OmiClient {
  readonly settings: OmiSettings;
  readonly #http: Http;
  readonly clock: Clock;
  readonly #allowance: Allowance;

  constructor(settings: OmiSettings, http: Http, clock: Clock, allowance: Allowance) {
    this.settings = settings;
    this.#http = http;
    this.clock = clock;
    this.#allowance = allowance;
  }

  /** Whether this kind of work may spend another read of conversations now. */
  hasRoom(work: Work, bucket: Bucket): boolean {
    return hasRoom(this.#allowance, this.clock.now(), work, bucket);
  }

  /** Any answer but a refusal of the key, the scope or the rate, which are thrown. */
  async send({ path, scope, parameters = {}, patch, repeats, sink }: OmiRequest): Promise<Answer> {
    const url = new URL(`user/${path}`, this.settings.url);
    for (const [name, value] of Object.entries(parameters))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const transcripts = parameters.include_transcript === true;
    const headers = {
      authorization: `Bearer ${this.settings.key}`,
      accept: "application/json",
      "accept-encoding": "gzip",
      ...(patch && { "content-type": "application/json" }),
    };
    const [method, body] = patch ? ["PATCH", JSON.stringify(patch)] : ["GET"];
    const timeout = transcripts ? TRANSCRIPT_TIMEOUT : undefined;
    // The other lists have allowances of their own, which hourly reads cannot exhaust.
    const allowance = scope === "conversations:read" ? this.#allowance : unspent();
    const attempt = (): Promise<Answer> => {
      spend(allowance, this.clock.now(), transcripts);
      return this.#http({ method, url, setting: "OMI_API_URL", headers, body, timeout, sink });
    };

    for (let refusals = 0; ; refusals++) {
      const wait = allowance.blockedUntil - this.clock.now();
      if (wait > LONGEST_WAIT || refusals === REFUSALS) throw new RateLimited(wait);
      if (wait > 0) await this.clock.sleep(wait);

      const answer = await withRetries(this.clock, attempt, retryRule(repeats));
      if (answer.status === 401)
        throw new Failure("credentials", `${url.host} refused OMI_API_KEY (401). Make a new key ${IN_APP}.`);
      if (answer.status === 403) throw new MissingScope(scope);
      if (answer.status !== 429) return answer;
      allowance.blockedUntil = this.clock.now() + retryAfter(answer, Date.now()) + MARGIN;
    }
  }

  /** The failure to report for an answer that the caller cannot use. */
  unexpected(answer: Answer): Failure {
    return new Failure("failed", whatIsWrong(answer, this.settings.url.host));
  }
}

/** Whether Omi says that it has cut a list short. */
export const isTruncated = (answer: Answer): boolean =>
  header(answer, "x-omi-list-truncated")?.toLowerCase() === "true";

function whatIsWrong({ status, whole }: Answer, host: string): string {
  if (!whole)
    return `${host} sends answers that never end, however little is asked for. Check OMI_API_URL and any proxy on the way.`;
  if (status >= 500)
    return `Omi at ${host} is failing (${status}). Nothing was deleted, and the next sync tries again.`;
  return `${host} did not answer as Omi's developer API does (${status}${status === 200 ? ", but not the expected JSON" : ""}). Check OMI_API_URL, which ends in /v1/dev, and any proxy on the way.`;
}

/** A request that timed out would time out again, so it is not repeated for a caller that can ask for less. */
function retryRule(repeats: number | undefined): typeof isTransient {
  return (outcome) => {
    if (repeats === undefined) return isTransient(outcome);
    if (outcome instanceof NetworkFailure) return outcome.transient && !outcome.timedOut;
    if (outcome.status === 500) return repeats-- > 0;
    return isTransient(outcome) && !TIMED_OUT.includes(outcome.status);
  };
}
