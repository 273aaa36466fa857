import type { Log } from "../base/log.ts";
import type { Settings } from "../config/settings.ts";
import type { OmiClient } from "../omi/client.ts";
import type { Journal } from "../state/journal.ts";
import type { Index, Progress } from "../state/schema.ts";
import type { Store } from "../store/store.ts";
import type { Clock } from "../time/clock.ts";
import type { Report } from "./report.ts";

export interface CycleOptions {
  /** Read every conversation and list every folder, whatever is due. */
  full?: boolean;
  dryRun?: boolean;
  /** What the person has decided about held deletions. */
  release?: "confirm" | "keep";
}

/** All that the steps of one cycle work with. */
export interface Cycle {
  settings: Settings;
  options: CycleOptions;
  /** Steady: it never goes back. For all that is scheduled. */
  clock: Clock;
  /** For the dates of conversations, and times that people read. */
  wall: Clock;
  stop: AbortSignal;
  log: Log;
  omi: OmiClient;
  store: Store;
  journal: Journal;
  index: Index;
  progress: Progress;
  report: Report;
  /** Called after each page of work; saves the state now and then. */
  checkpoint(): Promise<void>;
  /** Notes and pages with a write whose outcome is unknown. Nothing else may touch them. */
  unsettled: Set<string>;
  /** Conversations that have been fetched in this cycle. */
  fetched: Set<string>;
  /** Present once every folder has been listed in this cycle. */
  folder?: FolderView;
}

export interface FolderView {
  /** The folded paths of all Markdown files. */
  taken: Set<string>;
  /** Set while a file that could not be read may be the very note that we think we lack. */
  unread?: string;
}
