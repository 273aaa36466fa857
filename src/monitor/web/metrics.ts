import type { Status } from "../status.ts";

/** The status in Prometheus's text format. Every label is one of our own words, never a title or a path. */
export function metricsOf(status: Status): string {
  const { reads, transcripts, blocked_until } = status.allowance;
  const lastSuccess = status.last_success ? Math.floor(Date.parse(status.last_success) / 1000) : 0;
  const used = by("kind", { reads: reads.used, transcripts: transcripts.used });
  const limits = by("kind", { reads: reads.limit, transcripts: transcripts.limit });
  const standings = by("standing", {
    held: status.held_deletions,
    locked: status.locked,
    other_account: status.other_account,
    lost: status.lost_notes.length,
    double: status.doubles.length,
    failing: status.failing_notes.length,
    being_edited: status.being_edited.length,
    replaced: status.replaced_notes.length,
  });
  return [
    gauge("healthy", "1 when all is well, 0 when the sync needs attention.", Number(status.healthy)),
    gauge("notes", "Conversation notes in the folder.", status.notes),
    gauge("notes_by_standing", "Notes that are in a state other than the usual.", standings),
    gauge("unsent_ticks", "Boxes that differ from Omi and are not sent.", status.unsent_ticks.length),
    gauge("waiting_conversations", "Conversations put off to stay within Omi's rate limit.", status.waiting),
    gauge("conflict_copies", "Copies that are still in _Conflicts.", status.conflicts.total),
    gauge("last_success_timestamp_seconds", "When a sync last succeeded, or 0 if none has.", lastSuccess),
    gauge("allowance_used", "Requests to Omi in the last hour.", used),
    gauge("allowance_limit", "Requests that Omi allows in an hour.", limits),
    gauge("rate_limited", "1 while Omi has asked for a pause.", Number(blocked_until !== null)),
  ].join("");
}

/** A gauge has one value, or several from `by`. */
function gauge(name: string, help: string, value: number | string[]): string {
  const metric = `omi_sync_${name}`;
  const samples = (Array.isArray(value) ? value : [` ${value}`]).map((sample) => `${metric}${sample}\n`);
  return `# HELP ${metric} ${help}\n# TYPE ${metric} gauge\n${samples.join("")}`;
}

function by(label: string, values: Record<string, number>): string[] {
  return Object.entries(values).map(([key, value]) => `{${label}="${key}"} ${value}`);
}
