import { Failure } from "../../base/failure.ts";
import type { Http } from "../../base/http/http.ts";
import type { Clock } from "../../base/time/clock.ts";
import { formatDuration } from "../../base/time/duration.ts";
import type { Environment } from "../../config/environment.ts";
import { type ListSettings, usableSettings } from "../../config/settings.ts";
import { unspent } from "../../omi/allowance.ts";
import { MissingScope, OmiClient, type OmiSettings, RateLimited, type Scope } from "../../omi/client.ts";
import { listConversations } from "../../omi/conversations.ts";
import { LISTS, readListPage } from "../../omi/lists.ts";
import { probeWriting, WRITE_SCOPE } from "../../omi/tasks.ts";
import { type Check, type CheckContext, type Finding, failed, NEEDS_SETTINGS, ok, skipped } from "./check.ts";

type ScopeTest = (omi: OmiClient) => Promise<unknown>;

const BASE_SCOPE = "conversations:read";

/** The scopes that the key needs for these settings. */
export function scopesFor(lists: ListSettings | undefined): Scope[] {
  return [BASE_SCOPE, ...optionalScopes(lists).keys()];
}

/** Asks for one row of each list in use. That costs one of the hour's reads and no transcript, and changes no task. */
export async function* checkOmi(environment: Environment, context: CheckContext): AsyncGenerator<Check> {
  const { omi, lists, network } = usableSettings(environment);
  if (!omi || !network) return yield { name: "omi key", ...NEEDS_SETTINGS };
  const http = context.openHttp(network, context.stop);
  const errorOf = (test: ScopeTest): Promise<unknown> =>
    test(clientWithoutWaits(omi, http, context.clock)).then(
      () => undefined,
      (error) => error,
    );

  const error = await errorOf((client) =>
    listConversations(client, { limit: 1, offset: 0, transcripts: false }),
  );
  // Omi checks the key first, so a missing scope or a rate limit shows that the key itself is right.
  if (error && !(error instanceof MissingScope || error instanceof RateLimited)) {
    yield { name: "omi key", ...failed(error) };
    for (const name of scopesFor(lists)) yield { name, ...skipped("Needs a working key.") };
    return;
  }

  yield { name: "omi key", ...ok(`${omi.url.host} accepts it.`) };
  yield { name: BASE_SCOPE, ...scopeFinding(error) };
  for (const [name, test] of optionalScopes(lists)) yield { name, ...scopeFinding(await errorOf(test)) };
}

function optionalScopes(lists: ListSettings | undefined): Map<Scope, ScopeTest> {
  const tests = new Map<Scope, ScopeTest>();
  if (!lists) return tests;
  for (const extra of ["memories", "tasks", "goals"] as const) {
    const isRead = lists.extras.has(extra) || (extra === "tasks" && lists.taskSync !== "off");
    if (!isRead) continue;
    tests.set(LISTS[extra].scope, async (omi) => {
      const page = await readListPage(omi, LISTS[extra], { limit: 1 });
      if (page.kind === "failed") throw page.failure;
    });
  }
  if (lists.taskSync === "both") tests.set(WRITE_SCOPE, probeWriting);
  return tests;
}

function scopeFinding(error: unknown): Finding {
  if (!(error instanceof RateLimited)) return error ? failed(error) : ok("Granted.");
  const detail = `Omi's rate limit is reached, as is usual during a first sync. Check again in ${formatDuration(error.wait)}.`;
  return failed(new Failure("rate_limited", detail));
}

/** A client that throws `RateLimited` where a sync would wait. */
function clientWithoutWaits(settings: OmiSettings, http: Http, clock: Clock): OmiClient {
  const allowance = unspent();
  const sleep = (wait: number): Promise<void> =>
    allowance.blockedUntil > 0 ? Promise.reject(new RateLimited(wait)) : clock.sleep(wait);
  return new OmiClient(settings, http, { now: () => clock.now(), sleep }, allowance);
}
