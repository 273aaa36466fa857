import { randomBytes, scryptSync } from "node:crypto";
import { MINUTE } from "../../../base/time/clock.ts";

/** A password that the server has refused. */
export interface Refusal {
  salt: string;
  /** A hash that tells a changed password from this one. It is too short to identify a password. */
  mark: string;
  times: number[];
  message: string;
}

/** Nextcloud blocks an address, the whole household's, after ten wrong passwords in this time. */
const WINDOW = 30 * MINUTE;
const HASH_BYTES = 3;

export function isForPassword({ salt, mark }: Refusal, password: string): boolean {
  return passwordHash(password, salt) === mark;
}

export function newRefusal(password: string, message: string): Refusal {
  const salt = randomBytes(16).toString("hex");
  return { salt, mark: passwordHash(password, salt), times: [], message };
}

export function refusedAgain(refusal: Refusal, now: number): Refusal {
  return { ...refusal, times: [...recent(refusal, now), now] };
}

/** How long until the password may be sent again, for it to be refused at most `tries` times in the window. */
export function timeToWait(refusal: Refusal, tries: number, now: number): number {
  const oldest = recent(refusal, now).at(-tries);
  return oldest === undefined ? 0 : oldest + WINDOW - now;
}

/** A time far ahead is from before the clock was set back, and must not hold up the sync until then. */
function recent({ times }: Refusal, now: number): number[] {
  return times.filter((time) => Math.abs(now - time) < WINDOW);
}

function passwordHash(password: string, salt: string): string {
  return scryptSync(password, salt, HASH_BYTES).toString("hex");
}
