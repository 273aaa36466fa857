import type { InFolder } from "./index.ts";

export const FAULTS = ["stale", "damaged", "missing"] as const;
export type Fault = (typeof FAULTS)[number];
export type Verdict = "sound" | "edited" | "only_copy" | Fault;

export interface Evidence {
  kind: InFolder["kind"];
  byAccident?: boolean;
  /** How the note compares with its conversation. Absent if Omi does not show that. */
  compared?: "sound" | "stale" | "damaged";
  edited: boolean;
}

/** What `verify` says of one note. Undefined for one that neither Omi nor the folder should have. */
export function verdictOn({ kind, byAccident, compared, edited }: Evidence): Verdict | undefined {
  if (kind === "missing") return compared || byAccident ? "missing" : undefined;
  if (kind === "damaged") return compared || byAccident ? "damaged" : "only_copy";
  return compared === "sound" && edited ? "edited" : (compared ?? "only_copy");
}
