import { SECOND } from "../clock.ts";
import { Stopped } from "../failure.ts";
import type { Report } from "../sync/report.ts";
import type { Services } from "../sync/run.ts";

const TIMEOUT = 10 * SECOND;

/** Tells a monitor that a cycle was healthy. The address is a secret, so no message shows any of it. */
export async function ping({ settings, http, log }: Services, report: Report): Promise<void> {
  const { failed, held } = report.summary();
  const sound = !report.stopped && (!report.failure || report.failure.kind === "rate_limited");
  if (!settings.pingUrl || !sound || failed > 0 || held > 0) return;

  const url = settings.pingUrl;
  const login =
    url.username && Buffer.from(unescape(`${url.username}:${url.password}`), "latin1").toString("base64");
  const headers = login ? { authorization: `Basic ${login}` } : undefined;
  try {
    const { status } = await http({
      method: "GET",
      url,
      headers,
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
