import { EXIT_CODES, Failure, Stopped } from "../../base/failure.ts";
import { count, oneLine } from "../../base/text.ts";
import { allSettings } from "../../config/settings.ts";
import { isPage } from "../../state/tracked.ts";
import { FAULTS, type Findings, verifyArchive } from "../../sync/verify.ts";
import { type Flags, openRunContext } from "../context.ts";
import { printJson, printLines } from "../output.ts";

const MOST_LISTED = 20;
const WORTH_LOGGING = 1000;
const DOUBLE = " is a second file for one conversation";

export async function run(flags: Flags, stop: AbortSignal): Promise<number> {
  const context = await openRunContext(allSettings, flags, stop);
  const { log, clock, display, settings } = context;
  const tell = (work: string, done: number, unit: string): void => {
    if (process.stderr.isTTY || done >= WORTH_LOGGING) display.tell(work, count(done, unit));
  };
  // The warnings are about what a sync would do next, and the findings say all of it.
  const [debug, info, error] = [log.debug.bind(log), log.info.bind(log), log.error.bind(log)];
  const quiet = { ...context, log: { debug, info, warn: debug, error } };
  const { findings, report } = await verifyArchive(quiet, {
    onRead: (files) => tell("Reading the notes", files, "file"),
    onList: (listed) => tell("Listing Omi", listed, "conversation"),
    async waitOut({ message, wait }): Promise<void> {
      log.info(message);
      await display.countDown(wait, clock.sleep(wait));
    },
  });
  display.hide();
  if (!findings) throw report.failure ?? new Failure("failed", new Stopped().message);

  const { failed } = report.summary();
  if (flags.json) printJson({ ...findings, unchecked: failed });
  else printLines([...details(findings), "", conclusion(findings, failed, settings.restoreMissing)]);
  return failed > 0 || FAULTS.some((kind) => findings[kind] > 0) ? EXIT_CODES.failed : 0;
}

function details(findings: Findings): string[] {
  const { conversations, problems, shortened, transcripts_not_compared: notCompared } = findings;
  const rows: [string, number, string][] = [
    ["In Omi", conversations, "conversations"],
    ["Sound", findings.sound, "as Omi has them"],
    ["Edited", findings.edited, "up to date, with your changes"],
    ["Stale", findings.stale, "behind Omi"],
    ["Damaged", findings.damaged, "empty, cut off or overwritten with NUL bytes"],
    ["Missing", findings.missing, "not in the folder"],
    ["Only copy", findings.only_copy, "in the folder, and not shown by Omi"],
  ];
  const remarks = [
    ...problems.map(({ kind, path }) => `${kind}: ${path}${kind === "double" ? DOUBLE : ""}`),
    ...shortened.map(
      ({ path, words, words_gone }) => `edited: ${path} lacks about ${words_gone} of Omi's ${words} words`,
    ),
  ];
  const lines = rows.map(
    ([label, number, meaning]) => `${label.padEnd(10)}${String(number).padStart(6)}  ${meaning}`,
  );
  if (remarks.length > 0) lines.push("", ...remarks.slice(0, MOST_LISTED).map(oneLine));
  if (remarks.length > MOST_LISTED)
    lines.push(`and ${remarks.length - MOST_LISTED} more, which --json lists`);
  const hint = "not compared with Omi's, to spare its rate limit. `omi-sync sync --full` compares all.";
  if (notCompared > 0) lines.push("", `${count(notCompared, "older transcript")} ${hint}`);
  return lines;
}

function conclusion(findings: Findings, unchecked: number, restoreMissing: boolean): string {
  const { conversations, sound, edited, stale, damaged, missing, problems } = findings;
  const faults = FAULTS.filter((kind) => findings[kind] > 0).map((kind) => `${findings[kind]} ${kind}`);
  if (faults.length === 0) {
    if (unchecked > 0)
      return `${count(unchecked, "note")} could not be checked, for the reasons above; run \`omi-sync doctor\`, then verify again.`;
    return problems.length > 0
      ? `The archive is whole, with ${count(problems.length, "double")} to delete once you have taken your edits out.`
      : "The archive is whole, and there is nothing to run.";
  }

  const pages = problems.filter(({ id }) => isPage(id)).length;
  const inOmi = Math.max(0, conversations - sound - edited - unchecked) + pages;
  const lost = stale + damaged + missing - inOmi;
  const setting = restoreMissing || missing + damaged === 0 ? "" : " with RESTORE_MISSING=true";
  const remedies = [
    inOmi > 0 && `run \`omi-sync sync --full\`${setting} to put it right`,
    lost > 0 &&
      `look in the server's trash or a backup for ${count(lost, "note")} that Omi cannot give again`,
  ];
  return `The archive is not whole (${faults.join(", ")}): ${remedies.filter(Boolean).join(", and ")}.`;
}
