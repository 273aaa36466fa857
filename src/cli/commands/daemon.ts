import { isIPv6 } from "node:net";
import { summaryLine } from "../../archive/report.ts";
import type { Failure } from "../../base/failure.ts";
import { formatDuration, HOUR, MINUTE } from "../../base/time.ts";
import { allSettings } from "../../config/settings.ts";
import { ping } from "../../monitor/ping.ts";
import { type Snapshot, watchState } from "../../monitor/snapshot.ts";
import { webhookThrottle } from "../../monitor/web/throttle.ts";
import { RateLimited } from "../../omi/client.ts";
import { StateFailure } from "../../state/files.ts";
import type { RunContext } from "../../sync/open.ts";
import { syncOnce } from "../../sync/run.ts";
import { type Flags, openRunContext } from "../context.ts";
import { CycleTimer } from "../cycle-timer.ts";
import { giveMemoryBack } from "../heap.ts";
import { printJson } from "../output.ts";
import { cycleOptions } from "./sync.ts";

// Nextcloud blocks a whole address, the person's other devices too, after ten wrong passwords in 30 minutes.
const FIRST_BACK_OFF = 15 * MINUTE;
const LONGEST_BACK_OFF = HOUR;
const RESTART = "Restart after correcting the setting to try at once.";
const DEFAULT_EDIT_WAIT = 10 * MINUTE;

export async function run(flags: Flags, stop: AbortSignal): Promise<number> {
  const context = await openRunContext(allSettings, flags, stop);
  const { settings, clock, log, display } = context;
  settings.editWait ??= DEFAULT_EDIT_WAIT;
  const timer = new CycleTimer(stop);
  const snapshot = watchState(settings.stateFolder);
  const mayStart = webhookThrottle(snapshot, clock, settings.interval);
  const server = await serve(context, snapshot, timer);
  log.info(`Syncing to ${context.openStore().destination} every ${formatDuration(settings.interval)}.`);

  let cycles = 0;
  let lastNotices = new Set<string>();
  // A function of its own, so that the report, which has an entry for each note, is freed before the wait.
  const cycle = async (): Promise<Failure | undefined> => {
    const report = await syncOnce(context, cycles === 0 ? cycleOptions(flags) : {});
    display.hide();
    const { failure, notices } = report;
    // The state folder is unusable from the start, or from a newer release: waiting will not fix that.
    if (failure?.kind === "settings" && cycles === 0) throw failure;
    for (const { level, text } of notices) if (!lastNotices.has(text)) log[level](text);
    lastNotices = new Set(notices.map(({ text }) => text));
    if (failure) log[report.fault ? "error" : "info"]({ error: failure.kind }, failure.message);
    const summary = report.summary();
    log.info(summary, summaryLine(summary));
    await ping(context, report);
    return failure;
  };

  try {
    for (let refusals = 0; !stop.aborted; cycles++) {
      const failure = await cycle();
      giveMemoryBack();
      refusals = failure?.kind === "credentials" ? refusals + 1 : 0;
      if (refusals > 0) {
        const backOff = Math.min(FIRST_BACK_OFF * 2 ** (refusals - 1), LONGEST_BACK_OFF);
        const pause = Math.max(settings.interval, backOff);
        log.warn(`The next attempt is in ${formatDuration(pause)}. ${RESTART}`);
        await timer.sleep(pause);
      } else if (failure instanceof RateLimited) {
        await display.countDown(failure.wait, timer.sleep(Math.min(failure.wait, settings.interval)));
      } else if (failure instanceof StateFailure) {
        // This cycle's requests may not have been recorded, so a webhook could overspend Omi's allowance.
        await timer.sleep(settings.interval);
      } else {
        await timer.sleepUntilRequested(settings.interval, mayStart);
      }
    }
  } finally {
    server?.close();
  }

  log.info("Stopped.");
  if (flags.json) printJson({ stopped: true, cycles });
  return 0;
}

/** Serves the status page and the webhook, if HTTP_PORT is set. */
async function serve(context: RunContext, snapshot: () => Promise<Snapshot>, timer: CycleTimer) {
  const { settings, clock, log } = context;
  const { http, timeZone } = settings;
  if (!http) return undefined;
  const { host, port, token } = http;
  const onWebhook = (): void => {
    log.debug("A webhook asks for a sync.");
    timer.requestCycle();
  };
  const { listen } = await import("../../monitor/web/server.ts");
  const server = await listen({ host, port }, { token, timeZone, clock, snapshot, onWebhook });
  log.info(`The status page is at ${pageAddress(host, port)} and needs HTTP_TOKEN, as does the webhook.`);
  return server;
}

export function pageAddress(host: string, port: number): string {
  // These two mean "every interface", and a browser cannot open them.
  if (host === "0.0.0.0" || host === "::") return `http://localhost:${port}/`;
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}/`;
}
