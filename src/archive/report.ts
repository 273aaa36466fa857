import type { Failure } from "../base/failure.ts";
import { count } from "../base/text.ts";
import { isPage } from "../state/tracked.ts";

const OUTCOMES = ["created", "updated", "renamed", "deleted", "unchanged", "failed"] as const;
export type Outcome = (typeof OUTCOMES)[number];

export interface Change {
  outcome: Outcome;
  path: string;
  /** For a note that was renamed, or deleted into _Deleted. */
  to?: string;
  /** For an update that wrote a damaged file again: what was wrong with it. */
  repaired?: string;
  /** Why it failed. */
  detail?: string;
}

export type Summary = Record<Outcome | "pages" | "repaired" | "conflicts" | "held" | "waiting", number> & {
  editing?: number;
};

/** What a cycle did: one outcome for each note and page that it looked at. */
export class Report {
  readonly changes = new Map<string, Change>();
  readonly conflicts: { note: string; copy: string }[] = [];
  /** What was sent to Omi, or would be. */
  readonly ticks: { id: string; task: string; completed: boolean }[] = [];
  /** The command logs each of these once, however many cycles repeat it. */
  readonly notices: { level: "info" | "warn"; text: string }[] = [];
  held = 0;
  /** Conversations whose read was put off to stay within the allowance. */
  waiting = 0;
  /** Notes and pages whose changes wait for the person to stop editing. */
  editing = 0;
  /** What cut the cycle, or a part of it, short. */
  failure?: Failure;
  stopped = false;
  changedFiles = false;

  record(key: string, change: Change): void {
    const earlier = this.changes.get(key);
    if (earlier && change.outcome === "unchanged") return;
    if ((earlier?.outcome === "created" || earlier?.repaired) && change.outcome === "updated") return;
    const isNewAndMoved = earlier?.outcome === "created" && change.outcome === "renamed";
    this.changes.set(key, isNewAndMoved ? { ...earlier, path: change.to ?? earlier.path } : change);
  }

  hasFailed(key: string): boolean {
    return this.changes.get(key)?.outcome === "failed";
  }

  get repaired(): number {
    return [...this.changes.values()].filter(({ repaired }) => repaired).length;
  }

  /** The failure, unless it is only a wait for the allowance. */
  get fault(): Failure | undefined {
    return this.failure?.kind === "rate_limited" ? undefined : this.failure;
  }

  summary(): Summary {
    const { held, waiting, editing } = this;
    const totals = { created: 0, updated: 0, renamed: 0, deleted: 0, unchanged: 0, failed: 0, pages: 0 };
    for (const [key, { outcome }] of this.changes) {
      if (!isPage(key) || outcome === "failed") totals[outcome]++;
      else if (outcome !== "unchanged") totals.pages++;
    }
    return {
      ...totals,
      repaired: this.repaired,
      conflicts: this.conflicts.length,
      held,
      waiting,
      ...(editing > 0 && { editing }),
    };
  }
}

export function summaryLine(summary: Summary): string {
  const more = [
    summary.pages > 0 && `${count(summary.pages, "page")} written`,
    summary.repaired > 0 && `${summary.repaired} repaired`,
    summary.conflicts > 0 && count(summary.conflicts, "conflict"),
    summary.held > 0 && `${count(summary.held, "deletion")} held`,
    summary.waiting > 0 && `${summary.waiting} waiting for Omi's rate limit`,
    summary.editing && `${summary.editing} left while you edit`,
  ];
  return [OUTCOMES.map((outcome) => `${summary[outcome]} ${outcome}`).join(", "), ...more]
    .filter(Boolean)
    .join("; ");
}
