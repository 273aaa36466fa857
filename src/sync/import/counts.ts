import { count } from "../../base/text.ts";

/** Why a row of the export gets no note, in words for the person. */
const REASONS = {
  recording: "only a recording",
  discarded: "discarded",
  unfinished: "unfinished",
  filtered: "excluded by SYNC_SINCE or SKIP",
  unnamed_folder: "in a folder that SKIP may mean",
  deleted_note: "whose note you deleted",
};

export type Reason = keyof typeof REASONS;

/** Each row of the export is counted once, but for the pages. The names are those of `--json`. */
export interface Counts {
  added: number;
  already_there: number;
  passed_over: number;
  failed: number;
  pages: number;
  passed_over_because: Partial<Record<Reason, number>>;
}

export function passOver(counts: Counts, reason: Reason): void {
  counts.passed_over++;
  counts.passed_over_because[reason] = (counts.passed_over_because[reason] ?? 0) + 1;
}

/** `updated` counts the notes that were there already, and got app results or a summary. */
export function countsLine(counts: Counts, updated: number): string {
  const { added, already_there, passed_over, failed, pages } = counts;
  const parts = [
    `${added} added, ${already_there} already there, ${passed_over} skipped, ${failed} failed`,
    updated > 0 && `${count(updated, "note")} got app results or a summary`,
    pages > 0 && `${count(pages, "page")} written`,
  ];
  return parts.filter(Boolean).join("; ");
}

export function reasonsLines({ passed_over_because: rows }: Counts): string[] {
  const reasons = (Object.keys(rows) as Reason[]).map((reason) => `${rows[reason]} ${REASONS[reason]}`);
  return reasons.length > 0 ? [`Skipped: ${reasons.join(", ")}.`] : [];
}
