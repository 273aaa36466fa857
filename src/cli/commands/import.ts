import { Failure, Stopped } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { archiveSettings } from "../../config/settings.ts";
import { countsLine, reasonsLines } from "../../sync/import/counts.ts";
import { importExport } from "../../sync/import/run.ts";
import { type Flags, openRunContext } from "../context.ts";
import { printJson, printLines } from "../output.ts";

export async function run(flags: Flags, stop: AbortSignal, file: string): Promise<number> {
  const context = await openRunContext(archiveSettings, flags, stop);
  const { display, log } = context;
  const { json, dryRun = false } = flags;
  const { counts, report } = await importExport(context, file, {
    dryRun,
    onCheck: (share) => display.tell("Checking the export", `${Math.floor(share * 100)}%`),
    onImport: (done, total) => display.tell("Importing", `${done} of ${count(total, "conversation")}`),
  })
    .catch((error) => {
      throw error instanceof Stopped ? new Failure("failed", "Stopped before anything was written.") : error;
    })
    .finally(() => display.hide());

  const unnamed = counts.passed_over_because.unnamed_folder;
  if (unnamed)
    log.warn(
      `SKIP names a folder, and the export does not say what its folders are called. So ${count(unnamed, "conversation")} in a folder got no note. A sync learns the names of the folders that it sees, so run one first. To import them all, private ones too, run the import without that rule.`,
    );
  if (report.editing > 0)
    log.warn(
      `Left ${count(report.editing, "note")} alone that you saved just now. Run the import again later.`,
    );

  const changes = [...report.changes.values()].filter(({ outcome }) => outcome !== "unchanged");
  const intentions = changes
    .filter(({ outcome }) => dryRun && outcome !== "failed")
    .map(({ outcome, path }) => `would ${outcome === "created" ? "create" : "update"} ${path}`);
  const ending = dryRun ? "Dry run, nothing was changed. An import would end with: " : "";
  const total = ending + countsLine(counts, report.summary().updated);
  if (json) printJson({ ...counts, dry_run: dryRun, changes });
  // A run that never got as far as a note has only its error to show.
  else if (changes.length > 0 || !report.failure) printLines([...intentions, ...reasonsLines(counts), total]);

  if (report.failure) throw report.failure;
  if (report.stopped)
    throw new Failure("failed", "Stopped before the work was done. Run the import again to go on from here.");
  if (counts.failed === 0) return 0;
  const notes = count(counts.failed, "note");
  throw new Failure("failed", `${notes} could not be imported, for the reasons in the log.`);
}
