import { count } from "../base/text.ts";
import { MINUTE } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import { fromMillis } from "../time/instant.ts";
import { localTime } from "../time/zone.ts";
import type { Status, Time } from "./status.ts";

// The words that the terminal and the page have in common.

const MOST_LISTED = 10;

/** The first few entries, and then how many of `total` are left out. */
export function shortList<T>(entries: T[], more: (words: string) => T, total = entries.length): T[] {
  const shown = entries.slice(0, MOST_LISTED);
  return total > shown.length ? [...shown, more(`and ${total - shown.length} more`)] : shown;
}

export function share({ used, limit }: Status["allowance"]["reads"]): string {
  return used > limit ? `${used} (Omi usually allows ${limit})` : `${used} of ${limit}`;
}

/** What is not followed in Omi, through no fault. */
export function remarks({ locked, skipping }: Status): string[] {
  const [have, stay] =
    locked === 1 ? ["is of a conversation", "It stays"] : ["are of conversations", "They stay"];
  const ofLocked = locked > 0 && `${count(locked, "note")} ${have} that Omi has locked. ${stay}.`;
  return [ofLocked, skipping].filter((remark) => typeof remark === "string");
}

export function headline({ healthy }: Status): string {
  return healthy ? "Healthy" : "Needs attention";
}

export function ago(time: Time | null, { checked_at }: Status): string {
  if (time === null) return "not yet";
  const age = Date.parse(checked_at) - Date.parse(time);
  if (age < -MINUTE) return "before the clock was set back";
  return age < MINUTE ? "just now" : `${formatDuration(age)} ago`;
}

/** "2026-03-05 19:30" */
export function dateAndTime(time: Time, timeZone: string): string {
  const local = localTime(fromMillis(Date.parse(time)), timeZone);
  return `${local.date} ${local.time}`;
}

/** The work in hand, a sentence for each kind. */
export function activity(status: Status, timeZone: string): string[] {
  const { full_sync, waiting, allowance, checked_at } = status;
  const sentences: string[] = [];
  if (full_sync) {
    const reached = full_sync.reached && dateAndTime(full_sync.reached, timeZone).slice(0, 10);
    const name = full_sync.first ? "The first sync" : "A full sync";
    sentences.push(reached ? `${name} has read back to ${reached}.` : `${name} has begun.`);
  }
  // A full sync lists only a page ahead, so it knows no more than the least that is left.
  if (waiting > 0)
    sentences.push(`${full_sync ? "At least " : ""}${count(waiting, "conversation")} to fetch.`);
  if (allowance.blocked_until) {
    const wait = Date.parse(allowance.blocked_until) - Date.parse(checked_at);
    sentences.push(`Omi allows more in ${formatDuration(wait)}.`);
  }
  return sentences;
}

export function failureReason({ detail, attempts, passed_over }: Status["failing_notes"][number]): string {
  return passed_over ? detail : `${detail} (${count(attempts, "attempt")})`;
}

export function doubleOf(note: string): string {
  return `a second file for the conversation in ${note}, and not updated`;
}

export function repairs({ repaired }: Status): string {
  return repaired > 0 ? `; ${count(repaired, "damaged file")} repaired so far` : "";
}
