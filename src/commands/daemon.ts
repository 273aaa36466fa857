import { isIPv6 } from "node:net";
import type { Failure } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import { type Services, syncOnce } from "../cycle/run.ts";
import { RateLimited } from "../omi/client.ts";
import { type Report, summaryLine } from "../report/report.ts";
import { StateFailure } from "../state/files.ts";
import type { Snapshot } from "../status/snapshot.ts";
import { watchState } from "../status/watch.ts";
import { HOUR, MINUTE } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import type { Listening } from "../web/server.ts";
import { webhookThrottle } from "../web/throttle.ts";
import { Alarm } from "./alarm.ts";
import { giveMemoryBack } from "./heap.ts";
import { printJson } from "./output.ts";
import { ping } from "./ping.ts";
import { startServices } from "./services.ts";
import { cycleOptions, type SyncFlags } from "./sync.ts";

// Nextcloud blocks a whole address, the person's other devices too, after ten wrong passwords in 30 minutes.
const FIRST_BACK_OFF = 15 * MINUTE;
const LONGEST_BACK_OFF = HOUR;
const DEFAULT_EDIT_WAIT = 10 * MINUTE;

export async function daemon(flags: SyncFlags, stop: AbortSignal): Promise<number> {
  const services = await startServices(flags, stop);
  const { settings, clock, log, display } = services;
  settings.editWait ??= DEFAULT_EDIT_WAIT;
  const alarm = new Alarm(stop);
  const snapshot = watchState(settings.stateFolder);
  const mayWake = webhookThrottle(snapshot, clock, settings.interval);
  const server = await serve(services, snapshot, alarm);
  log.info(`Syncing to ${services.openStore().destination} every ${formatDuration(settings.interval)}.`);

  let cycles = 0;
  let said = new Set<string>();
  // The report has a line for each note, and must not outlive this.
  const cycle = async (): Promise<Failure | undefined> => {
    const report = await syncOnce(services, cycles === 0 ? cycleOptions(flags) : {});
    display.hide();
    // The state folder is unusable from the start, or from a newer release: waiting will not mend that.
    if (report.failure?.kind === "settings" && cycles === 0) throw report.failure;
    said = tell(log, report, said);
    await ping(services, report);
    return report.failure;
  };

  try {
    for (let refusals = 0; !stop.aborted; cycles++) {
      const failure = await cycle();
      giveMemoryBack();
      refusals = failure?.kind === "credentials" ? refusals + 1 : 0;
      if (refusals > 0) {
        await alarm.sleep(backOff(services, refusals));
      } else if (failure instanceof RateLimited) {
        await display.countDown(failure.wait, alarm.sleep(Math.min(failure.wait, settings.interval)));
      } else if (failure instanceof StateFailure) {
        // What this cycle spent may have gone unrecorded, so no webhook can be weighed against it.
        await alarm.sleep(settings.interval);
      } else {
        await alarm.doze(settings.interval, mayWake);
      }
    }
  } finally {
    server?.close();
  }

  log.info("Stopped.");
  if (flags.json) printJson({ stopped: true, cycles });
  return 0;
}

async function serve(
  { settings: { http, timeZone }, clock, log }: Services,
  snapshot: () => Promise<Snapshot>,
  alarm: Alarm,
): Promise<Listening | undefined> {
  if (!http) return undefined;
  const { host, port, token } = http;
  const onWebhook = (): void => {
    log.debug("A webhook asks for a sync.");
    alarm.ring();
  };
  const { listen } = await import("../web/server.ts");
  const server = await listen({ host, port }, { token, timeZone, clock, snapshot, onWebhook });
  log.info(`The status page is at ${pageAddress(host, port)} and needs HTTP_TOKEN, as does the webhook.`);
  return server;
}

function pageAddress(host: string, port: number): string {
  // These two mean "every interface", and a browser cannot open them.
  if (host === "0.0.0.0" || host === "::") return `http://localhost:${port}/`;
  return `http://${isIPv6(host) ? `[${host}]` : host}:${port}/`;
}

/** Says how long the daemon waits after credentials were refused so many times in a row, and returns that. */
function backOff({ settings, log }: Services, refusals: number): number {
  const pause = Math.max(settings.interval, Math.min(FIRST_BACK_OFF * 2 ** (refusals - 1), LONGEST_BACK_OFF));
  log.warn(
    `The next attempt is in ${formatDuration(pause)}. Restart after correcting the setting to try at once.`,
  );
  return pause;
}

/** Logs how a cycle ended. A notice that the cycle before gave too is not repeated. Returns this one's. */
function tell(log: Log, report: Report, said: Set<string>): Set<string> {
  const { failure, notices } = report;
  for (const { level, text } of notices) if (!said.has(text)) log[level](text);
  if (failure)
    log[failure.kind === "rate_limited" ? "info" : "error"]({ error: failure.kind }, failure.message);
  const summary = report.summary();
  log.info(summary, summaryLine(summary));
  return new Set(notices.map(({ text }) => text));
}
