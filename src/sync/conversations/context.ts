import type { Reporter } from "../../archive/report.ts";
import type { Clock } from "../../base/time.ts";
import type { OmiClient } from "../../omi/client.ts";
import type { ReadableRow } from "../../omi/rows.ts";
import type { Progress } from "../../state/progress.ts";
import type { Catalog } from "./catalog.ts";
import type { Lister } from "./lister.ts";

/** What the sweeps work with. They know nothing of the store. */
export interface SweepContext {
  omi: OmiClient;
  lister: Lister;
  catalog: Catalog;
  reporter: Reporter;
  progress: Progress;
  /** For the dates of conversations. Schedules use `omi.clock`, which never goes back. */
  wall: Clock;
  /** Read everything, including what has been put off. */
  full?: boolean;
  /** Drafts the notes of these conversations, and returns the function that writes them. */
  prepare(rows: ReadableRow[]): Promise<() => Promise<void>>;
  /** Called after each page, when no request is under way. */
  checkpoint(): Promise<void>;
}
