import type { Clock } from "../base/time/clock.ts";
import type { Layout } from "../note/path.ts";
import type { Index } from "../state/index.ts";
import type { LineStore } from "../state/lines.ts";
import type { Progress } from "../state/progress.ts";
import type { Rules } from "../state/step.ts";
import type { Store } from "../store/store.ts";
import type { FileListener } from "./listener.ts";
import type { Reporter } from "./reporter.ts";

export interface ArchiveRules extends Rules {
  /** Each note's JSON is kept in _Raw. */
  raw: boolean;
  /** How long a file is left alone after the person has saved it, in milliseconds. */
  editWait: number;
}

export interface OpenOptions {
  /** Read every conversation and every note, whatever is due. */
  full?: boolean;
  dryRun?: boolean;
  /** Log no line for each new note. */
  quiet?: boolean;
  /** Called with each Markdown file that a scan downloads. */
  onFile?(path: string, text: string): void;
}

/** All that is needed to read the folder. None of it can write there. */
export interface FolderContext extends OpenOptions {
  store: Pick<Store, "list" | "read" | "stamp">;
  lines: Pick<LineStore, "has" | "get">;
  index: Index;
  progress: Progress;
  rules: ArchiveRules;
  layout: Layout;
  reporter: Reporter;
  /** Never goes back. For scheduling. */
  clock: Clock;
  /** For times that people read. */
  wall: Clock;
  listener?: FileListener;
}
