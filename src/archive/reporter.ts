import pLimit from "p-limit";
import { asFailure, Failure, Stopped } from "../base/failure.ts";
import type { Log } from "../base/log.ts";
import type { Clock } from "../base/time/clock.ts";
import { StateFailure } from "../state/files.ts";
import { LockLost } from "../state/guard.ts";
import type { Progress } from "../state/progress.ts";
import { StoreFailure } from "../store/store.ts";
import type { Change, Report } from "./report.ts";

/** A note, page or file that some work is about. */
export interface Subject {
  key: string;
  path: string;
}

interface ReportContext {
  progress: Progress;
  log: Log;
  clock: Clock;
  stop: AbortSignal;
  concurrency: number;
  dryRun?: boolean;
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
  readonly #failing: Progress["failing"];
  readonly #context: ReportContext;
  #failuresInARow = 0;

  constructor(report: Report, context: ReportContext) {
    this.report = report;
    this.log = context.log;
    this.#failing = context.progress.failing;
    this.#context = context;
  }

  /** Does the work for each subject, a few at once. One that fails is recorded, and the others go on. */
  async each<T extends Subject>(subjects: T[], work: (subject: T) => Promise<void>): Promise<void> {
    let fatal: unknown;
    await pLimit(this.#context.concurrency).map(subjects, async (subject) => {
      if (this.#context.stop.aborted) fatal ??= new Stopped();
      if (fatal) return;
      try {
        await work(subject);
      } catch (error) {
        const reason = endsCycle(error) ? error : this.#takeFailure(subject, asFailure(error));
        fatal ??= reason;
      }
    });
    if (fatal) throw fatal;
  }

  /** The same for work that no note depends on, so that a failure of the store only ends it. */
  async quietly<T>(items: T[], work: (item: T) => Promise<void>): Promise<void> {
    let fault: unknown;
    await pLimit(this.#context.concurrency).map(items, async (item) => {
      if (fault) return;
      await work(item).catch((error) => {
        fault ??= error;
      });
    });
    if (fault && !(fault instanceof StoreFailure)) throw fault;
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

  /** The command logs this once, however many cycles repeat it. */
  warn(text: string): void {
    this.report.notices.push({ level: "warn", text });
  }

  fail({ key, path }: Subject, detail: string): void {
    if (this.report.hasFailed(key)) return;
    const attempts = this.history(key).attempts + 1;
    this.#failing.set(key, { name: path, detail, attempts, triedAt: this.#context.clock.now() });
    this.report.record(key, { outcome: "failed", path, detail });
    this.log.error({ path }, `Could not sync "${path}". ${detail}`);
  }

  /** How often it has failed since it last worked, and when. */
  history(key: string): { attempts: number; triedAt: number } {
    return this.#failing.get(key) ?? { attempts: 0, triedAt: 0 };
  }

  clearFailure(key: string): void {
    this.#failing.delete(key);
  }

  /** Returns the reason to stop, if this is one failure too many. */
  #takeFailure(subject: Subject, failure: Failure): Failure | undefined {
    const { message } = failure;
    // A note that failed before may have a fault of its own, so it counts only if the disk is full.
    const full = failure instanceof StoreFailure && failure.full;
    const counts = full || !this.#failing.has(subject.key);
    const tooMany = counts && ++this.#failuresInARow >= (full ? MAX_WITHOUT_ROOM : MAX_FAILURES_IN_A_ROW);
    this.fail(subject, message);
    if (!tooMany) return undefined;
    return new Failure("failed", `Stopped after ${this.#failuresInARow} files failed in a row. ${message}`);
  }
}
