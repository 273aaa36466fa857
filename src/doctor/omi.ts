import { Failure } from "../base/failure.ts";
import type { Settings } from "../config/settings.ts";
import type { Http } from "../net/http.ts";
import { unspent } from "../omi/allowance.ts";
import { MissingScope, OmiClient, type OmiSettings, RateLimited, type Scope } from "../omi/client.ts";
import { listConversations } from "../omi/conversations.ts";
import { LISTS, readListPage } from "../omi/lists.ts";
import { probeWriting, WRITE_SCOPE } from "../omi/tasks.ts";
import type { Clock } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import { type Check, type Finding, failed, ok, skipped } from "./check.ts";

type Wants = Pick<Settings, "extras" | "taskSync">;
type Probe = (omi: OmiClient) => Promise<unknown>;

/** One row from each list in use. It costs one of the hour's reads and no transcript, and changes no task. */
export async function* checkOmi(
  settings: OmiSettings,
  wants: Wants | undefined,
  http: Http,
  clock: Clock,
): AsyncGenerator<Check> {
  const probes = wants ? furtherProbes(wants) : new Map<Scope, Probe>();
  const error = await errorOf(
    listConversations(impatientClient(settings, http, clock), { limit: 1, offset: 0, transcripts: false }),
  );
  // Omi looks at the scope and the allowance only of a key that it knows.
  if (error && !(error instanceof MissingScope || error instanceof RateLimited)) {
    yield { name: "omi key", ...failed(error) };
    for (const name of ["conversations:read", ...probes.keys()])
      yield { name, ...skipped("Needs a working key.") };
    return;
  }

  yield { name: "omi key", ...ok(`${settings.url.host} accepts it.`) };
  yield { name: "conversations:read", ...scopeFinding(error) };
  for (const [name, probe] of probes)
    yield { name, ...scopeFinding(await errorOf(probe(impatientClient(settings, http, clock)))) };
}

function furtherProbes({ extras, taskSync }: Wants): Map<Scope, Probe> {
  const probes = new Map<Scope, Probe>();
  for (const extra of ["memories", "tasks", "goals"] as const) {
    if (!extras.has(extra) && !(extra === "tasks" && taskSync !== "off")) continue;
    probes.set(LISTS[extra].scope, async (omi) => {
      const page = await readListPage(omi, LISTS[extra], { limit: 1 });
      if (page.kind === "failed") throw page.failure;
    });
  }
  if (taskSync === "both") probes.set(WRITE_SCOPE, probeWriting);
  return probes;
}

function scopeFinding(error: unknown): Finding {
  if (!(error instanceof RateLimited)) return error ? failed(error) : ok("Granted.");
  const detail = `Omi's rate limit is reached, as is usual during a first sync. Check again in ${formatDuration(error.wait)}.`;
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
