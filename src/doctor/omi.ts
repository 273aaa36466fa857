import { Failure } from "../base/failure.ts";
import type { Extra } from "../config/settings.ts";
import type { Http } from "../net/http.ts";
import { unspent } from "../omi/allowance.ts";
import { MissingScope, OmiClient, type OmiSettings, RateLimited, type Scope } from "../omi/client.ts";
import { listConversations } from "../omi/conversations.ts";
import { readList } from "../omi/lists.ts";
import type { Clock } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import { type Check, type Finding, failed, ok, skipped } from "./check.ts";

const EXTRA_LISTS: { extra: Extra; path: string; scope: Scope }[] = [
  { extra: "memories", path: "memories", scope: "memories:read" },
  { extra: "tasks", path: "action-items", scope: "action_items:read" },
  { extra: "goals", path: "goals", scope: "goals:read" },
];

/** One row from each list in use. It costs one of the hour's reads, and no transcript. */
export async function* checkOmi(
  settings: OmiSettings,
  extras: Set<Extra>,
  http: Http,
  clock: Clock,
): AsyncGenerator<Check> {
  const lists = EXTRA_LISTS.filter(({ extra }) => extras.has(extra));
  const error = await errorOf(
    listConversations(impatientClient(settings, http, clock), { limit: 1, offset: 0, transcripts: false }),
  );
  // Omi looks at the scope and the allowance only of a key that it knows.
  if (error && !(error instanceof MissingScope || error instanceof RateLimited)) {
    yield { name: "omi key", ...failed(error) };
    for (const name of ["conversations:read", ...lists.map(({ scope }) => scope)])
      yield { name, ...skipped("Needs a working key.") };
    return;
  }

  yield { name: "omi key", ...ok(`${settings.url.host} accepts it.`) };
  yield { name: "conversations:read", ...scopeFinding(error) };
  for (const { extra, path, scope } of lists) {
    const read = async (): Promise<void> => {
      if (await readList(impatientClient(settings, http, clock), path, scope, { limit: 1 })) return;
      throw new Failure("failed", `This Omi has no list of ${path} (404). Take ${extra} out of EXTRAS.`);
    };
    yield { name: scope, ...scopeFinding(await errorOf(read())) };
  }
}

function scopeFinding(error: unknown): Finding {
  if (!(error instanceof RateLimited)) return error ? failed(error) : ok("Granted.");
  const detail = `Omi's hourly allowance is spent, as is usual during a first sync. Check again in ${formatDuration(error.wait)}.`;
  return failed(new Failure("rate_limited", detail));
}

/** It does not wait for the allowance. */
function impatientClient(settings: OmiSettings, http: Http, clock: Clock): OmiClient {
  const allowance = unspent();
  const sleep = (wait: number): Promise<void> =>
    allowance.blockedUntil > 0 ? Promise.reject(new RateLimited(wait)) : clock.sleep(wait);
  return new OmiClient(settings, http, { now: () => clock.now(), sleep }, allowance);
}

function errorOf(work: Promise<unknown>): Promise<unknown> {
  return work.then(
    () => undefined,
    (error) => error,
  );
}
