import { count } from "../base/text.ts";
import { cadenceOf } from "../sweep/schedule.ts";
import { MINUTE } from "../time/clock.ts";
import { formatDuration } from "../time/duration.ts";
import { blockedUntil, type Snapshot } from "./snapshot.ts";

export interface Problem {
  code:
    | "no_state"
    | "damaged_state"
    | "old_state"
    | "credentials"
    | "overdue"
    | "held_deletions"
    | "failing_notes";
  detail: string;
  remedy: string;
}

const INTERVALS = 3;
const ATTEMPTS = 3;
/** A sound cycle can take this long, however short the interval. */
const SLOW_CYCLE = 2 * MINUTE;

const START = "Start the daemon with `omi-sync`, or run `omi-sync sync`.";

/** The verdict on health: all is well when there is no problem. */
export function problemsOf(snapshot: Snapshot, now: number): Problem[] {
  const problems = [
    unusableState(snapshot) ?? refusedCredentials(snapshot) ?? overdue(snapshot, now),
    heldDeletions(snapshot),
    failingNotes(snapshot),
  ];
  return problems.filter((problem) => problem !== undefined);
}

function unusableState({ unusable, folder }: Snapshot): Problem | undefined {
  switch (unusable) {
    case "absent":
      return {
        code: "no_state",
        detail: `No sync has been recorded in ${folder} yet.`,
        remedy: `${START} If one is running, give it a minute, and check that STATE_DIR is the folder that it uses.`,
      };
    case "damaged":
      return {
        code: "damaged_state",
        detail: `The state in ${folder} is damaged.`,
        remedy: `The next sync rebuilds it from the notes, and nothing is lost. ${START}`,
      };
    case "version 1":
      return {
        code: "old_state",
        detail: `The state in ${folder} is still that of omi-webdav-replicate.`,
        remedy: `The first sync takes it over. ${START}`,
      };
  }
}

function refusedCredentials({ progress: { lastError } }: Snapshot): Problem | undefined {
  if (!lastError?.current || lastError.kind !== "credentials") return undefined;
  return {
    code: "credentials",
    detail: lastError.detail,
    remedy: "Mend the setting, check it with `omi-sync doctor`, and restart the daemon.",
  };
}

function overdue({ progress }: Snapshot, now: number): Problem | undefined {
  const { lastSound, lastError } = progress;
  const patience = INTERVALS * cadenceOf(progress);
  const error = lastError?.current ? lastError.detail : undefined;
  if (lastSound !== undefined) {
    const deadline = error
      ? lastSound + patience
      : Math.max(lastSound, blockedUntil(progress, now)) + Math.max(patience, SLOW_CYCLE);
    if (now <= deadline) return undefined;
  }

  const since = lastSound === undefined ? "yet" : `for ${formatDuration(now - lastSound)}`;
  return {
    code: "overdue",
    detail: `No sync has succeeded ${since}.${error ? ` ${error}` : ""}`,
    remedy: error
      ? "Run `omi-sync doctor` to check the set-up."
      : "Check that the daemon or the cron job is running, and look at its log.",
  };
}

function heldDeletions({ held }: Snapshot): Problem | undefined {
  if (held === 0) return undefined;
  return {
    code: "held_deletions",
    detail: `${count(held, "deletion")} held. Omi no longer shows those conversations, and they may only be locked. The hold clears if they come back.`,
    remedy:
      "Run `omi-sync sync --confirm-deletes` to remove the notes, or `omi-sync sync --keep-missing` to keep them for good.",
  };
}

function failingNotes({ failing }: Snapshot): Problem | undefined {
  const stuck = failing.filter(({ attempts, passedOver }) => attempts >= ATTEMPTS && !passedOver).length;
  if (stuck === 0) return undefined;
  return {
    code: "failing_notes",
    detail: `${count(stuck, "note")} ${stuck === 1 ? "keeps" : "keep"} failing.`,
    remedy: "Mend the cause that is given for each. The sync keeps trying them.",
  };
}
