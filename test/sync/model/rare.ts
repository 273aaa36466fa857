import type { Fault, Step } from "./steps.ts";

const syncMeeting = (kind: Fault["kind"], skip: number): Step => ({
  does: "faulty sync",
  full: false,
  fault: { kind, on: "write", skip, where: "own key" },
});

/** Histories that chance makes only once in thousands, and that every run therefore plays. */
export const RARE: Step[][] = [
  // A new note is cut twice, the second time before its id, and is then edited.
  [
    { does: "discard", pick: 1 },
    syncMeeting("crash half way", 2),
    syncMeeting("cut", 0),
    { does: "type", pick: 1, where: "an own section" },
  ],
];

const fullSync: Step = { does: "sync", full: true };

/** The same for the histories of ticks. */
export const RARE_WITH_TASKS: Step[][] = [
  // An editor that is still open saves an old tick of a task that the app has reopened.
  [
    { does: "tick", pick: 0, onPage: true, stale: false },
    fullSync,
    { does: "tick in the app", pick: 0 },
    fullSync,
    { does: "tick", pick: 1, onPage: true, stale: true },
  ],
];
