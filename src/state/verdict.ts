import type { InFolder } from "./index.ts";

export const FAULTS = ["stale", "damaged", "missing"] as const;
export type Fault = (typeof FAULTS)[number];
export type Verdict = "sound" | "edited" | "only_copy" | Fault;

export interface Evidence {
  inFolder: InFolder | undefined;
  /** How its conversation compares with the note. Absent if Omi does not show it. */
  inOmi: "same" | "newer" | "longer than the cut file" | undefined;
  edited: boolean;
}

/** What `verify` says of one note. Undefined for one that neither Omi nor the folder should have. */
export function verdictOn({ inFolder, inOmi, edited }: Evidence): Verdict | undefined {
  if (!inFolder || inFolder.kind === "missing") return inOmi || inFolder?.mishap ? "missing" : undefined;
  if (inFolder.kind === "damaged") return inOmi || inFolder.mishap ? "damaged" : "only_copy";
  if (!inOmi) return "only_copy";
  if (inOmi === "longer than the cut file") return "damaged";
  if (inOmi === "newer") return "stale";
  return edited ? "edited" : "sound";
}

export function isFault(verdict: string): verdict is Fault {
  return FAULTS.some((fault) => fault === verdict);
}
