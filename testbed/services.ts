import { createHttp } from "../src/base/http/http.ts";
import type { Http } from "../src/base/http/request.ts";
import { createLog } from "../src/base/log.ts";
import type { Clock } from "../src/base/time.ts";
import { storeOpener } from "../src/cli/connect.ts";
import { readSettings } from "../src/config/load.ts";
import { allSettings } from "../src/config/settings.ts";
import type { RunContext } from "../src/sync/open.ts";

let shared: Http | undefined;

/** The real cycle's services, in this process, on a clock of the caller's. Log messages go to `logs`. */
export async function servicesFor(
  env: Record<string, string>,
  clock: Clock,
  logs: string[] = [],
  wrap = (http: Http) => http,
): Promise<RunContext> {
  if (!env.OMI_API_URL) throw new Error("Name the fake Omi: no run may reach the real one.");
  const settings = readSettings(
    new Map(Object.entries(env).filter(([, value]) => value !== "")),
    allSettings,
  );
  const stop = new AbortController().signal;
  shared ??= createHttp({}, stop);
  const http = wrap(settings.network.extraCa ? createHttp(settings.network, stop) : shared);
  const log = await createLog(
    { ...settings.log, format: "json" },
    { write: (line) => logs.push(JSON.parse(line).msg) },
  );
  return {
    settings,
    clock,
    stop,
    log,
    http,
    openStore: await storeOpener(settings, http, clock),
  };
}
