import type { OmiClient } from "../omi/client.ts";
import type { ReadableRow } from "../omi/rows.ts";
import type { Tally } from "../report/tally.ts";
import type { Progress } from "../state/progress.ts";
import type { Clock } from "../time/clock.ts";
import type { Ledger } from "./ledger.ts";
import type { Lister } from "./lister.ts";

/** What the sweeps work with. Where the conversations go is not their business. */
export interface Sweeping {
  omi: OmiClient;
  lister: Lister;
  ledger: Ledger;
  tally: Tally;
  progress: Omit<Progress, "folder" | "failing" | "deletions" | "conflicts">;
  /** For the dates of conversations. What is scheduled goes by Omi's clock, which never goes back. */
  wall: Clock;
  /** Try now what has been put off. */
  full?: boolean;
  /** Takes a page of conversations with their transcripts. */
  deliver(rows: ReadableRow[]): Promise<void>;
  /** Called after each page, when nothing is under way. */
  checkpoint(): Promise<void>;
}
