import { count } from "../text.ts";
import { DAY, HOUR, MINUTE, SECOND } from "./clock.ts";

/** "45 seconds", "12 minutes", "3 days": the largest unit that gives at least two. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds >= 2 * DAY) return count(Math.round(milliseconds / DAY), "day");
  if (milliseconds >= 2 * HOUR) return count(Math.round(milliseconds / HOUR), "hour");
  if (milliseconds >= 2 * MINUTE) return count(Math.round(milliseconds / MINUTE), "minute");
  return count(Math.max(0, Math.round(milliseconds / SECOND)), "second");
}
