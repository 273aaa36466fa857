import { count } from "../base/text.ts";
import { formatDuration, HOUR, MINUTE } from "../base/time.ts";
import { cadenceOf } from "../sync/conversations/schedule.ts";
import { type Snapshot, steadyTime, wallTime } from "./snapshot.ts";

export interface Problem {
  /** For scripts, so a code is never renamed. */
  code: string;
  detail: string;
  remedy: string;
}

const MISSED_INTERVALS = 3;
const FAILED_ATTEMPTS = 3;
/** A normal cycle can take this long, however short the interval. */
const SLOW_CYCLE = 2 * MINUTE;

const START = "Start the daemon with `omi-sync`, or run `omi-sync sync`.";

/** The sync is healthy when this is empty. Of the reasons why it is not running, only the first is given. */
export function problemsOf(snapshot: Snapshot, now: number): Problem[] {
  const notRunning = cannotSync(snapshot) ?? longRateLimit(snapshot, now) ?? overdue(snapshot, now);
  const problems = [notRunning, ...snapshot.noteProblems, failingNotes(snapshot)];
  return problems.filter((problem) => problem !== undefined);
}

function cannotSync({ diskFull, unusable, folder, progress: { lastError } }: Snapshot): Problem | undefined {
  if (diskFull)
    return {
      code: "disk_full",
      detail: `The disk that holds STATE_DIR (${folder}) is full.`,
      remedy: "Free some space on it. The next sync goes on by itself, and nothing is lost.",
    };
  if (unusable === "absent")
    return {
      code: "no_state",
      detail: `No sync has been recorded in ${folder} yet.`,
      remedy: `${START} If one is running, give it a minute, and check that STATE_DIR is the folder that it uses.`,
    };
  if (unusable === "damaged")
    return {
      code: "damaged_state",
      detail: `The state in ${folder} is damaged.`,
      remedy: `The next sync rebuilds it from the notes, and nothing is lost. ${START}`,
    };
  if (unusable === "version 1")
    return {
      code: "old_state",
      detail: `The state in ${folder} is still that of omi-webdav-replicate.`,
      remedy: `The first sync takes it over. ${START}`,
    };
  if (lastError?.current && lastError.kind === "credentials")
    return {
      code: "credentials",
      detail: lastError.detail,
      remedy: "Correct the setting, check it with `omi-sync doctor`, and restart the daemon.",
    };
}

/** Omi counts by the hour, so its rate limit explains an hour's wait and no more. */
function longRateLimit({ progress }: Snapshot, now: number): Problem | undefined {
  const { refused, allowance } = progress;
  if (!refused) return undefined;
  const waited = Math.min(steadyTime(progress, now), allowance.blockedUntil) - refused.since;
  if (waited <= HOUR + Math.max(MISSED_INTERVALS * cadenceOf(progress), SLOW_CYCLE)) return undefined;
  return {
    code: "rate_limited",
    detail: `Omi has held up the sync for ${formatDuration(waited)} with "too many requests" (429). Its rate limit explains only an hour.`,
    remedy:
      "If another program uses this OMI_API_KEY, give the sync a key of its own. Otherwise check any proxy on the way, and ask Omi.",
  };
}

function overdue({ progress }: Snapshot, now: number): Problem | undefined {
  const { lastSound, lastError } = progress;
  const grace = MISSED_INTERVALS * cadenceOf(progress);
  const error = lastError?.current ? lastError.detail : undefined;
  let since = "yet";
  if (lastSound !== undefined) {
    const blockedUntil = wallTime(progress.allowance.blockedUntil, progress, now);
    const deadline = error
      ? lastSound + grace
      : Math.max(lastSound, blockedUntil) + Math.max(grace, SLOW_CYCLE);
    // A success dated in the future means that the clock was set back, and does not count.
    if (lastSound - grace <= now && now <= deadline) return undefined;
    since = lastSound > now ? "since the clock was set back" : `for ${formatDuration(now - lastSound)}`;
  }

  return {
    code: "overdue",
    detail: `No sync has succeeded ${since}.${error ? ` ${error}` : ""}`,
    remedy: error
      ? "Run `omi-sync doctor` to check the set-up."
      : "Check that the daemon or the cron job is running, and look at its log.",
  };
}

function failingNotes({ noteFields: { failing_notes: failing } }: Snapshot): Problem | undefined {
  const stuck = failing.filter((note) => note.attempts >= FAILED_ATTEMPTS && !note.passed_over).length;
  if (stuck === 0) return undefined;
  return {
    code: "failing_notes",
    detail: `${count(stuck, "note")} ${stuck === 1 ? "keeps" : "keep"} failing.`,
    remedy: "Fix the cause that is given for each. The sync keeps trying them.",
  };
}
