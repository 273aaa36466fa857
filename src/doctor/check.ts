import { asFailure, type FailureKind, Stopped } from "../base/failure.ts";

/** One line of the doctor's report. */
export interface Check {
  name: string;
  result: "ok" | "warning" | "failed" | "skipped";
  /** What was found and, unless all is well, what to do. */
  detail: string;
  /** The kind of a failure, which gives the exit code. */
  error?: FailureKind;
}

export type Finding = Omit<Check, "name">;

export const ok = (detail: string): Finding => ({ result: "ok", detail });
export const warning = (detail: string): Finding => ({ result: "warning", detail });
export const skipped = (detail: string): Finding => ({ result: "skipped", detail });

export function failed(error: unknown): Finding {
  if (error instanceof Stopped) throw error;
  const { kind, message } = asFailure(error);
  return { result: "failed", detail: message, error: kind };
}

/** What `examine` throws fails the check. Our errors carry their remedies, so they are passed on as they are. */
export async function check(name: string, examine: () => Promise<Finding>): Promise<Check> {
  return { name, ...(await examine().catch(failed)) };
}
