import { HOUR, MINUTE } from "../clock.ts";
import type { Log } from "../log.ts";
import { RateLimited } from "../omi/client.ts";
import { type Report, summaryLine } from "../sync/report.ts";
import { syncOnce } from "../sync/run.ts";
import { formatDuration } from "../time/duration.ts";
import { Alarm } from "./alarm.ts";
import { printJson } from "./output.ts";
import { ping } from "./ping.ts";
import { type CommonFlags, startServices } from "./services.ts";

// Nextcloud blocks a whole address, the person's other devices too, after ten wrong passwords in 30 minutes.
const FIRST_BACK_OFF = 15 * MINUTE;
const LONGEST_BACK_OFF = HOUR;

export async function daemon(flags: CommonFlags, stop: AbortSignal): Promise<number> {
  const services = await startServices(flags, stop);
  const { settings, log, display } = services;
  const alarm = new Alarm(stop);
  log.info(`Syncing to ${services.openStore().destination} every ${formatDuration(settings.interval)}.`);

  let cycles = 0;
  let said = new Set<string>();
  for (let refusals = 0; !stop.aborted; cycles++) {
    const report = await syncOnce(services);
    const { failure } = report;
    display.hide();
    // The state folder is unusable from the start, or from a newer release: waiting will not mend that.
    if (failure?.kind === "settings" && cycles === 0) throw failure;
    said = tell(log, report, said);
    await ping(services, report);

    refusals = failure?.kind === "credentials" ? refusals + 1 : 0;
    if (refusals > 0) {
      const pause = Math.max(
        settings.interval,
        Math.min(FIRST_BACK_OFF * 2 ** (refusals - 1), LONGEST_BACK_OFF),
      );
      log.warn(
        `The next attempt is in ${formatDuration(pause)}. Restart after mending the setting to try at once.`,
      );
      await alarm.sleep(pause);
    } else if (failure instanceof RateLimited) {
      await display.countDown(failure.wait, alarm.sleep(Math.min(failure.wait, settings.interval)));
    } else {
      await alarm.doze(settings.interval);
    }
  }

  log.info("Stopped.");
  if (flags.json) printJson({ stopped: true, cycles });
  return 0;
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
