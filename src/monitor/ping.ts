import { unescape as decode } from "node:querystring";
import type { Report } from "../archive/report.ts";
import { Stopped } from "../base/failure.ts";
import { basicAuthorization } from "../base/http/http.ts";
import { SECOND } from "../base/time/clock.ts";
import type { RunContext } from "../sync/run.ts";
import { problemsOf } from "./health.ts";
import { readSnapshot } from "./snapshot.ts";

const TIMEOUT = 10 * SECOND;

/** Tells a monitor that a cycle was healthy. The address is a secret, so no message shows any of it. */
export async function ping(services: RunContext, report: Report): Promise<void> {
  const { settings, http, log } = services;
  const url = settings.pingUrl;
  if (!url || !succeeded(report) || !(await isHealthy(services))) return;

  try {
    const { status } = await http({
      method: "GET",
      url,
      headers: loginIn(url),
      setting: "PING_URL",
      timeout: TIMEOUT,
      maxBytes: 1024,
    });
    if (status >= 300) log.warn(`PING_URL answered ${status}. Check the address with your monitor.`);
  } catch (error) {
    if (!(error instanceof Stopped))
      log.warn("PING_URL could not be reached. Check the address and your monitor.");
  }
}

function succeeded(report: Report): boolean {
  return !report.stopped && !report.fault && report.summary().failed === 0;
}

/** The verdict of `status`, which also knows of trouble that this cycle never came to. */
function isHealthy({ settings, clock }: RunContext): Promise<boolean> {
  return readSnapshot(settings.stateFolder).then(
    (snapshot) => problemsOf(snapshot, clock.now()).length === 0,
    () => false,
  );
}

function loginIn({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { authorization: basicAuthorization(decode(username), decode(password)) };
}
