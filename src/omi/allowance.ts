import { HOUR } from "../base/time.ts";

/** What Omi allows a key in an hour. An operator can multiply it, and no answer says so. */
export const BASE = { reads: 60, transcripts: 25 };
export type Bucket = keyof typeof BASE;

/** Our own count of conversation reads. It covers the last hour, wherever Omi's window may begin. */
export interface Allowance {
  reads: number[];
  transcripts: number[];
  /** When the last refusal runs out, or ran out. */
  blockedUntil: number;
}

/**
 * How much of the hour may be spent already for a kind of work to go ahead. Routine sweeps stop at four
 * fifths, and what they find may go a little further. The rest is kept for new conversations.
 */
export const CEILINGS = {
  routine: { reads: 48, transcripts: 20 },
  backlog: { reads: 54, transcripts: 20 },
  /** Work that would be repeated in every cycle, and must leave room for the routine sweeps. */
  optional: { reads: 36, transcripts: 0 },
};
export type Work = keyof typeof CEILINGS;

const REMEMBERED = 2 * BASE.reads;

export function unspent(): Allowance {
  return { reads: [], transcripts: [], blockedUntil: 0 };
}

export function used({ reads, transcripts }: Allowance, now: number): typeof BASE {
  const inLastHour = (times: number[]): number => times.filter((time) => time > now - HOUR).length;
  return { reads: inLastHour(reads), transcripts: inLastHour(transcripts) };
}

export function spend(allowance: Allowance, now: number, withTranscripts: boolean): void {
  const add = (times: number[]) => [...times, now].filter((time) => time > now - HOUR).slice(-REMEMBERED);
  allowance.reads = add(allowance.reads);
  if (withTranscripts) allowance.transcripts = add(allowance.transcripts);
}

export function hasRoom(allowance: Allowance, now: number, work: Work, bucket: Bucket): boolean {
  const { reads, transcripts } = used(allowance, now);
  // Omi has let more than the base allowance through, so the real one is higher.
  if (!refusedLately(allowance, now) && (reads > BASE.reads || transcripts > BASE.transcripts)) return true;
  return reads < CEILINGS[work].reads && (bucket === "reads" || transcripts < CEILINGS[work].transcripts);
}

/** How long Omi is sure to refuse transcripts: it has refused us lately, and this hour's reads are used up. */
export function spentFor(allowance: Allowance, now: number): number {
  const isSpent = refusedLately(allowance, now) && used(allowance, now).transcripts === BASE.transcripts;
  return isSpent ? (allowance.transcripts.at(-BASE.transcripts) ?? 0) + HOUR - now : 0;
}

function refusedLately({ blockedUntil }: Allowance, now: number): boolean {
  return blockedUntil > now - 2 * HOUR;
}
