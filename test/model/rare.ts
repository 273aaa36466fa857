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
