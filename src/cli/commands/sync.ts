import { type Change, type Report, summaryLine } from "../../archive/report.ts";
import { EXIT_CODES, Failure, Stopped } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { allSettings } from "../../config/settings.ts";
import { ping } from "../../monitor/ping.ts";
import { RateLimited } from "../../omi/client.ts";
import { type CycleOptions, syncOnce } from "../../sync/run.ts";
import { type Flags, openRunContext } from "../context.ts";
import { printJson, printLines } from "../output.ts";

const INTENTIONS = { created: "create", updated: "update", renamed: "move", deleted: "delete" };

export async function run(flags: Flags, stop: AbortSignal): Promise<number> {
  const context = await openRunContext(allSettings, flags, stop);
  const { log, clock, display } = context;
  // Also for the cycles that finish a full sync after a wait for Omi.
  if (flags.full) context.settings.editWait = 0;
  const options = cycleOptions(flags);
  const report = await syncOnce(context, options);

  // Between cycles the lock is free, so a daemon on the same state goes on while this waits.
  while (flags.full && !flags.dryRun && report.failure instanceof RateLimited && !report.stopped) {
    log.info(report.failure.message);
    await display.countDown(report.failure.wait, clock.sleep(report.failure.wait)).catch(() => undefined);
    if (stop.aborted) break;
    report.failure = undefined;
    await syncOnce(context, { ...options, full: false }, report);
  }
  display.hide();

  for (const { level, text } of new Map(report.notices.map((notice) => [notice.text, notice])).values())
    log[level](text);
  const failure = failureOf(report);
  print(report, flags);
  if (!flags.dryRun) await ping(context, report);
  if (failure) throw failure;
  return 0;
}

export function cycleOptions({ full, dryRun, confirmDeletes, keepMissing, acceptLoss }: Flags): CycleOptions {
  return { full, dryRun, acceptLoss, release: confirmDeletes ? "confirm" : keepMissing ? "keep" : undefined };
}

/** The most serious failure, which gives the exit code. */
function failureOf(report: Report): Failure | undefined {
  const { failed, waiting } = report.summary();
  if (report.failure && EXIT_CODES[report.failure.kind] <= EXIT_CODES.failed) return report.failure;
  if (failed > 0)
    return new Failure(
      "failed",
      `${count(failed, "note")} could not be synced, for the reasons in the log. The next sync tries again.`,
    );
  if (report.stopped) return new Failure("failed", new Stopped().message);
  if (report.failure || waiting === 0) return report.failure;
  return new Failure(
    "rate_limited",
    `${count(waiting, "conversation")} left for a later sync, to stay within Omi's rate limit. To read them now, run \`omi-sync sync --full\`.`,
  );
}

function print(report: Report, { json, dryRun = false }: Flags): void {
  const summary = report.summary();
  const { ticks } = report;
  const changes = [...report.changes.values()].filter(({ outcome }) => outcome !== "unchanged");
  // A run that never got as far as a note has only its error to show.
  if (report.changes.size === 0 && report.fault && !json) return;
  const details = { dry_run: dryRun, changes, conflict_copies: report.conflicts };
  if (json) printJson({ ...summary, ...details, ...(ticks.length > 0 && { ticks }) });
  else if (dryRun)
    printLines([
      ...ticks.map(({ task, completed }) => `would ${completed ? "tick" : "reopen"} in Omi: ${task}`),
      ...changes.flatMap(intention),
      `Dry run, nothing was changed. A sync would end with: ${summaryLine(summary)}`,
    ]);
  else printLines([summaryLine(summary)]);
}

function intention({ outcome, path, to, repaired }: Change): string[] {
  if (outcome === "unchanged" || outcome === "failed") return [];
  if (repaired) return [`would repair ${path}: ${repaired}`];
  return [`would ${INTENTIONS[outcome]} ${path}${to ? ` → ${to}` : ""}`];
}
