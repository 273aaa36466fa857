import { Failure } from "../base/failure.ts";
import type { Answer, Http, HttpRequest } from "../base/http/http.ts";
import { NetworkFailure } from "../base/http/network-failure.ts";
import { isTransient, retryAfter, withRetries } from "../base/http/retry.ts";
import { type Clock, SECOND } from "../base/time/clock.ts";
import { formatDuration } from "../base/time/duration.ts";
import { type Allowance, type BASE, type CEILINGS, hasRoom, spend, unspent } from "./allowance.ts";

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

export class RateLimited extends Failure {
  readonly wait: number;

  constructor(wait: number) {
    super(
      "rate_limited",
      `Omi's rate limit is reached. The work goes on from here in ${formatDuration(wait)}.`,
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

export const TIMED_OUT = [408, 504, 524];

// Omi rounds Retry-After down.
const MARGIN = SECOND;
const LONGEST_WAIT = 60 * SECOND + MARGIN;
const REFUSALS = 4;
const TRANSCRIPT_TIMEOUT = 60 * SECOND;

/** Speaks HTTP to Omi, and counts what that spends. It waits out a short refusal and throws a long one. */
export class OmiClient {
  readonly #settings: OmiSettings;
  readonly #http: Http;
  readonly clock: Clock;
  readonly #allowance: Allowance;

  constructor(settings: OmiSettings, http: Http, clock: Clock, allowance: Allowance) {
    this.#settings = settings;
    this.#http = http;
    this.clock = clock;
    this.#allowance = allowance;
  }

  get keepsRaw(): boolean {
    return this.#settings.raw === true;
  }

  /** Whether this kind of work may spend another read of conversations now. */
  hasRoom(work: keyof typeof CEILINGS, bucket: keyof typeof BASE): boolean {
    return hasRoom(this.#allowance, this.clock.now(), work, bucket);
  }

  /** Any answer but a refusal of the key, the scope or the rate, which are thrown. */
  async send({ path, scope, parameters = {}, patch, repeats, sink }: OmiRequest): Promise<Answer> {
    const url = new URL(`user/${path}`, this.#settings.url);
    for (const [name, value] of Object.entries(parameters)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const transcripts = parameters.include_transcript === true;
    // The other lists have allowances of their own, which hourly reads cannot exhaust.
    const allowance = scope === "conversations:read" ? this.#allowance : unspent();

    for (let refusals = 0; ; refusals++) {
      const wait = allowance.blockedUntil - this.clock.now();
      if (wait > LONGEST_WAIT || refusals === REFUSALS) throw new RateLimited(wait);
      if (wait > 0) await this.clock.sleep(wait);

      const answer = await withRetries(
        this.clock,
        () => {
          spend(allowance, this.clock.now(), transcripts);
          return this.#http({
            method: patch ? "PATCH" : "GET",
            url,
            setting: "OMI_API_URL",
            headers: {
              authorization: `Bearer ${this.#settings.key}`,
              accept: "application/json",
              "accept-encoding": "gzip",
              ...(patch && { "content-type": "application/json" }),
            },
            body: patch && JSON.stringify(patch),
            timeout: transcripts ? TRANSCRIPT_TIMEOUT : undefined,
            sink,
          });
        },
        repeats === undefined ? isTransient : unlessAskingForLess(repeats),
      );
      if (answer.status === 401) {
        throw new Failure(
          "credentials",
          `${url.host} refused OMI_API_KEY (401). Make a new key in the Omi app under Settings → Developer.`,
        );
      }
      if (answer.status === 403) throw new MissingScope(scope);
      if (answer.status !== 429) return answer;
      allowance.blockedUntil = this.clock.now() + retryAfter(answer, Date.now()) + MARGIN;
    }
  }

  /** The failure to report for an answer that the caller cannot use. */
  unexpected({ status, whole }: Answer): Failure {
    const { host } = this.#settings.url;
    if (!whole)
      return new Failure(
        "failed",
        `${host} sends answers that never end, however little is asked for. Check OMI_API_URL and any proxy on the way.`,
      );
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

/** The retry rule for a caller that can ask for less. A request that timed out would time out again. */
function unlessAskingForLess(repeats: number): typeof isTransient {
  return (outcome) => {
    if (outcome instanceof NetworkFailure) return outcome.passing && !outcome.timedOut;
    return outcome.status === 500
      ? repeats-- > 0
      : isTransient(outcome) && !TIMED_OUT.includes(outcome.status);
  };
}
