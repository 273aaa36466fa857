import type { Refusal } from "./login/refusal.ts";
import type { Login } from "./login/scheme.ts";

/** A move by way of a copy that has begun, and is not known to have ended. */
export interface PendingCopy {
  from: string;
  to: string;
  digest: string;
}

export interface Remembered {
  login?: Login;
  refusal?: Refusal;
  copies?: PendingCopy[];
}

/** What must outlive the process, since cron starts a new one for every cycle. */
export interface Memory {
  recall(): Promise<Remembered>;
  /** Replaces the fields that `change` returns. */
  amend(change: (before: Remembered) => Remembered): Promise<void>;
}

export function inProcessMemory(): Memory {
  let remembered: Remembered = {};
  return {
    recall: async () => remembered,
    async amend(change): Promise<void> {
      remembered = { ...remembered, ...change(remembered) };
    },
  };
}
