import type { Status } from "../status.ts";

/** The status in Prometheus's text format. Every label is one of our own words, never a title or a path. */
export function metricsOf(status: Status): string {
  const { reads, transcripts, blocked_until } = status.allowance;
  const lastSuccess = status.last_success ? Math.floor(Date.parse(status.last_success) / 1000) : 0;
  return [
    gauge("healthy", "1 when all is well, 0 when the sync needs attention.", Number(status.healthy)),
    gauge("notes", "Conversation notes in the folder.", status.notes),
    gauges("notes_by_standing", "Notes that are in a state other than the usual.", "standing", {
      held: status.held_deletions,
      locked: status.locked,
      other_account: status.other_account,
      lost: status.lost_notes.length,
      double: status.doubles.length,
      failing: status.failing_notes.length,
      being_edited: status.being_edited.length,
      replaced: status.replaced_notes.length,
    }),
    gauge("unsent_ticks", "Boxes that differ from Omi and are not sent.", status.unsent_ticks.length),
    gauge("waiting_conversations", "Conversations put off to stay within Omi's rate limit.", status.waiting),
    gauge("conflict_copies", "Copies that are still in _Conflicts.", status.conflicts.total),
    gauge("last_success_timestamp_seconds", "When a sync last succeeded, or 0 if none has.", lastSuccess),
    gauges("allowance_used", "Requests to Omi in the last hour.", "kind", {
      reads: reads.used,
      transcripts: transcripts.used,
    }),
    gauges("allowance_limit", "Requests that Omi allows in an hour.", "kind", {
      reads: reads.limit,
      transcripts: transcripts.limit,
    }),
    gauge("rate_limited", "1 while Omi has asked for a pause.", Number(blocked_until !== null)),
  ].join("");
}

function gauge(name: string, help: string, value: number): string {
  return `${heading(name, help)}omi_sync_${name} ${value}\n`;
}

function gauges(name: string, help: string, label: string, values: Record<string, number>): string {
  const samples = Object.entries(values).map(
    ([key, value]) => `omi_sync_${name}{${label}="${key}"} ${value}\n`,
  );
  return heading(name, help) + samples.join("");
}

function heading(name: string, help: string): string {
  return `# HELP omi_sync_${name} ${help}\n# TYPE omi_sync_${name} gauge\n`;
}
