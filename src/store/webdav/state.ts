import type { Login } from "./schemes.ts";

/** What must outlive the process, since cron starts a new one for every cycle. */
export interface ServerState {
  load(): Promise<ServerRecord>;
  /** Replaces the fields that `change` returns. */
  update(change: (before: ServerRecord) => ServerRecord): Promise<void>;
}

export interface ServerRecord {
  login?: Login;
  refusal?: Refusal;
  copies?: PendingCopy[];
}

/** A move by way of a copy that has begun, and is not known to have ended. */
export interface PendingCopy {
  from: string;
  to: string;
  digest: string;
}

/** A password that the server has refused. */
export interface Refusal {
  salt: string;
  /** Tells a changed password from this one. It is too short a hash to identify a password. */
  mark: string;
  times: number[];
  message: string;
}

export function unsavedState(): ServerState {
  const record: ServerRecord = {};
  return {
    load: async () => ({ ...record }),
    update: async (change) => void Object.assign(record, change(record)),
  };
}
