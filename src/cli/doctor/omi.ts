import { Failure } from "../../base/failure.ts";
import type { Http } from "../../base/http/request.ts";
import { type Clock, formatDuration } from "../../base/time.ts";
import { type Environment, ifValid } from "../../config/reader.ts";
import * as settings from "../../config/settings.ts";
import { unspent } from "../../omi/allowance.ts";
import { MissingScope, OmiClient, type OmiSettings, RateLimited, type Scope } from "../../omi/client.ts";
import { listConversations } from "../../omi/conversations.ts";
import { LISTS, readListPage } from "../../omi/lists.ts";
import { probeWriting, WRITE_SCOPE } from "../../omi/tasks.ts";
import { openHttp } from "../connect.ts";
import { type Check, type CheckContext, type Finding, failed, NEEDS_SETTINGS, ok, skipped } from "./check.ts";

type ScopeTest = (omi: OmiClient) => Promise<unknown>;

/** The scopes that the key needs for these settings, each with a request that tries it and changes no task. */
export function scopesFor(environment: Environment): Map<Scope, ScopeTest> {
  const lists = ifValid(environment, settings.lists);
  const taskSync = lists?.taskSync ?? "off";
  const tests = new Map<Scope, ScopeTest>();
  tests.set("conversations:read", (omi) =>
    listConversations(omi, { limit: 1, offset: 0, transcripts: false }),
  );
  for (const extra of ["memories", "tasks", "goals"] as const) {
    const isRead = lists?.extras.has(extra) || (extra === "tasks" && taskSync !== "off");
    if (!isRead) continue;
    tests.set(LISTS[extra].scope, async (omi) => {
      const page = await readListPage(omi, LISTS[extra], { limit: 1 });
      if (page.kind === "failed") throw page.failure;
    });
  }
  if (taskSync === "both") tests.set(WRITE_SCOPE, probeWriting);
  return tests;
}

/** Asks for one row of each list in use. That costs one of the hour's reads and no transcript. */
export async function* checkOmi(context: CheckContext): AsyncGenerator<Check> {
  const omi = ifValid(context.environment, settings.omiAccount);
  const network = ifValid(context.environment, settings.network);
  if (!omi || !network) return yield { name: "omi key", ...NEEDS_SETTINGS };
  const http = openHttp(network, context);
  const scopes = scopesFor(context.environment);
  for (const [name, test] of scopes) {
    const attempt = test(clientWithoutWaits(omi, http, context.clock));
    const error = await attempt.then(() => undefined).catch((error) => error);
    if (name === "conversations:read") {
      // Omi checks the key first, so a missing scope or a rate limit shows that the key itself is right.
      if (error && !(error instanceof MissingScope || error instanceof RateLimited)) {
        yield { name: "omi key", ...failed(error) };
        for (const name of scopes.keys()) yield { name, ...skipped("Needs a working key.") };
        return;
      }
      yield { name: "omi key", ...ok(`${omi.url.host} accepts it.`) };
    }
    yield { name, ...scopeFinding(error) };
  }
}

function scopeFinding(error: unknown): Finding {
  if (!(error instanceof RateLimited)) return error ? failed(error) : ok("Granted.");
  const detail = `Omi's rate limit is reached, as is usual during a first sync. Check again in ${formatDuration(error.wait)}.`;
  return failed(new Failure("rate_limited", detail));
}

/** A client that throws `RateLimited` where a sync would wait. */
function clientWithoutWaits(omi: OmiSettings, http: Http, clock: Clock): OmiClient {
  const allowance = unspent();
  const sleep = (wait: number): Promise<void> =>
    allowance.blockedUntil > 0 ? Promise.reject(new RateLimited(wait)) : clock.sleep(wait);
  return new OmiClient(omi, http, { now: () => clock.now(), sleep }, allowance);
}
