import pLimit from "p-limit";
import { asFailure, Failure, Stopped } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import { count } from "../base/text.ts";
import type { Clock } from "../base/time.ts";
import { LockLost, StateFailure } from "../state/files.ts";
import type { Progress } from "../state/progress.ts";
import { isPage } from "../state/tracked.ts";
import { StoreFailure } from "../store/store.ts";

const OUTCOMES = ["created", "updated", "renamed", "deleted", "unchanged", "failed"] as const;
type Outcome = (typeof OUTCOMES)[number];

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
    const repaired = [...this.changes.values()].filter((change) => change.repaired).length;
    const conflicts = this.conflicts.length;
    return { ...totals, repaired, conflicts, held, waiting, ...(editing > 0 && { editing }) };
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
  const outcomes = OUTCOMES.map((outcome) => `${summary[outcome]} ${outcome}`).join(", ");
  return [outcomes, ...more].filter(Boolean).join("; ");
}

/** A note, page or file that some work is about. */
type Subject = { key: string; path: string };

export interface ReportContext {
  progress: Progress;
  log: Log;
  /** Never goes back. For scheduling. */
  clock: Clock;
  stop: AbortSignal;
  concurrency: number;
  dryRun?: boolean;
  /** Log no line for each new note. */
  quiet?: boolean;
}

// So many failures in a row mean that the store is down, and going on would only spend Omi's allowance.
const MAX_FAILURES_IN_A_ROW = 25;
const MAX_WITHOUT_ROOM = 3;
const VERBS = { created: "Created", updated: "Updated", renamed: "Renamed", deleted: "Deleted" };

export const UNSETTLED = "An earlier write to it is not settled yet";

/** The failure of one file, which the next cycle will most likely get past. */
export function triedAgain(why: string): Failure {
  return new Failure("failed", `${why}. It is tried again.`);
}

/** Whether this error stops the whole cycle, and not only one file or stage. */
export function endsCycle(error: unknown): boolean {
  const isFinal = [Stopped, LockLost, StateFailure].some((kind) => error instanceof kind);
  return isFinal || asFailure(error).kind === "credentials";
}

/** Tells the report and the log how each piece of work ends, and remembers across cycles what keeps failing. */
export class Reporter {
  readonly report: Report;
  readonly log: Log;
  readonly #context: ReportContext;
  #failuresInARow = 0;

  constructor(report: Report, context: ReportContext) {
    this.report = report;
    this.log = context.log;
    this.#context = context;
  }

  /** Does the work for each subject, a few at once. One that fails is recorded, and the others go on. */
  each<T extends Subject>(subjects: T[], work: (subject: T) => Promise<void>): Promise<void> {
    return this.#untilFailure(subjects, async (subject) => {
      if (this.#context.stop.aborted) throw new Stopped();
      await work(subject).catch((error) => this.#takeFailure(subject, error));
    });
  }

  /** The same for work that no note depends on, so that a failure of the store only ends it. */
  quietly<T>(items: T[], work: (item: T) => Promise<void>): Promise<void> {
    return this.#untilFailure(items, work).catch((error) => {
      if (!(error instanceof StoreFailure)) throw error;
    });
  }

  succeed(key: string, change: Change & { outcome: keyof typeof VERBS }): void {
    const { outcome, path, to } = change;
    this.#failuresInARow = 0;
    this.report.changedFiles = true;
    this.report.record(key, change);
    const { dryRun, quiet, progress } = this.#context;
    // While everything is being written, a line for each note would drown the log.
    const level = dryRun || ((quiet || progress.fullRead) && outcome !== "deleted") ? "debug" : "info";
    if (change.repaired && !dryRun) this.log.warn({ path }, `Repaired "${path}": ${change.repaired}.`);
    else this.log[level]({ path, to }, `${VERBS[outcome]} "${path}"${to ? ` → "${to}"` : ""}`);
  }

  unchanged({ key, path }: Subject): void {
    this.report.record(key, { outcome: "unchanged", path });
  }

  warn(text: string): void {
    this.report.notices.push({ level: "warn", text });
  }

  fail({ key, path }: Subject, detail: string): void {
    if (this.report.hasFailed(key)) return;
    const attempts = this.history(key).attempts + 1;
    this.#context.progress.failing.set(key, {
      name: path,
      detail,
      attempts,
      triedAt: this.#context.clock.now(),
    });
    this.report.record(key, { outcome: "failed", path, detail });
    this.log.error({ path }, `Could not sync "${path}". ${detail}`);
  }

  /** How often it has failed since it last worked, and when. */
  history(key: string): { attempts: number; triedAt: number } {
    return this.#context.progress.failing.get(key) ?? { attempts: 0, triedAt: 0 };
  }

  clearFailure(key: string): void {
    this.#context.progress.failing.delete(key);
  }

  /** Starts no more work after an error, and throws it once the work in hand has ended. */
  async #untilFailure<T>(items: T[], work: (item: T) => Promise<void>): Promise<void> {
    const errors: unknown[] = [];
    await pLimit(this.#context.concurrency).map(items, async (item) => {
      if (errors.length === 0) await work(item).catch((error) => errors.push(error));
    });
    if (errors.length > 0) throw errors[0];
  }

  /** Throws if the error ends the cycle, or is one failure too many. */
  #takeFailure(subject: Subject, error: unknown): void {
    if (endsCycle(error)) throw error;
    const { message } = asFailure(error);
    // A note that failed before may have a fault of its own, so it counts only if the disk is full.
    const full = error instanceof StoreFailure && error.full;
    const counts = full || this.history(subject.key).attempts === 0;
    this.fail(subject, message);
    if (counts && ++this.#failuresInARow >= (full ? MAX_WITHOUT_ROOM : MAX_FAILURES_IN_A_ROW))
      throw new Failure("failed", `Stopped after ${this.#failuresInARow} files failed in a row. ${message}`);
  }
}
