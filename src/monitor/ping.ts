import { unescape as decode } from "node:querystring";
import type { Report } from "../archive/report.ts";
import { Stopped } from "../base/failure.ts";
import { basicAuthorization } from "../base/http/request.ts";
import { SECOND } from "../base/time.ts";
import type { RunContext } from "../sync/open.ts";
import { problemsOf } from "./health.ts";
import { readSnapshot } from "./snapshot.ts";

const REQUEST = { method: "GET", setting: "PING_URL", timeout: 10 * SECOND, maxBytes: 1024 };

/** Tells a monitor that a cycle was healthy. The address is a secret, so no message shows any of it. */
export async function ping({ settings, clock, http, log }: RunContext, report: Report): Promise<void> {
  const url = settings.pingUrl;
  if (!url || report.stopped || report.fault || report.summary().failed > 0) return;
  // The status also knows of trouble that this cycle never came to.
  const snapshot = await readSnapshot(settings.stateFolder).catch(() => undefined);
  if (!snapshot || problemsOf(snapshot, clock.now()).length > 0) return;

  const authorization = basicAuthorization(decode(url.username), decode(url.password));
  const headers = url.username || url.password ? { authorization } : undefined;
  try {
    const { status } = await http({ ...REQUEST, url, headers });
    if (status >= 300) log.warn(`PING_URL answered ${status}. Check the address with your monitor.`);
  } catch (error) {
    if (!(error instanceof Stopped))
      log.warn("PING_URL could not be reached. Check the address and your monitor.");
  }
}
