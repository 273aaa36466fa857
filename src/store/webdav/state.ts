import { randomBytes, scryptSync } from "node:crypto";
import { MINUTE } from "../../base/time/clock.ts";
import type { Login } from "./schemes.ts";

/** What must outlive the process, since cron starts a new one for every cycle. */
export interface ServerState {
  recall(): Promise<ServerRecord>;
  /** Replaces the fields that `change` returns. */
  amend(change: (before: ServerRecord) => ServerRecord): Promise<void>;
}

export interface ServerRecord {
  login?: Login;
  refusal?: Refusal;
  copies?: PendingCopy[];
}

/** A move by way of a copy that has begun, and is not known to have ended. */
export interface PendingCopy {
  from: string;
  to: string;
  digest: string;
}

/** A password that the server has refused. */
export interface Refusal {
  salt: string;
  /** Tells a changed password from this one. It is too short a hash to identify a password. */
  mark: string;
  times: number[];
  message: string;
}

/** Nextcloud blocks an address, the whole household's, after ten wrong passwords in this time. */
export const LOCKOUT_WINDOW = 30 * MINUTE;
const MARK_BYTES = 3;

export function unsavedState(): ServerState {
  const record: ServerRecord = {};
  return {
    recall: async () => ({ ...record }),
    amend: async (change) => void Object.assign(record, change(record)),
  };
}

export function newRefusal(password: string, message: string): Refusal {
  const salt = randomBytes(16).toString("hex");
  return { salt, mark: markOf(password, salt), times: [], message };
}

export function markOf(password: string, salt: string): string {
  return scryptSync(password, salt, MARK_BYTES).toString("hex");
}

/** A time far ahead is from before the clock was set back, and must not hold up the sync until then. */
export function recentTimes({ times }: Refusal, now: number): number[] {
  return times.filter((time) => Math.abs(now - time) < LOCKOUT_WINDOW);
}
