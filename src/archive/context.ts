import type { Clock } from "../base/time.ts";
import type { Draft } from "../note/draft.ts";
import type { Version } from "../note/merge/merge.ts";
import type { Layout } from "../note/path.ts";
import type { Index } from "../state/index.ts";
import type { LineStore } from "../state/lines.ts";
import type { Given } from "../state/standing.ts";
import type { Rules } from "../state/step.ts";
import type { Store } from "../store/store.ts";
import type { ReportContext, Reporter } from "./report.ts";

export interface ArchiveRules extends Rules {
  /** Each note's JSON is kept in _Raw. */
  raw: boolean;
  /** How long a file is left alone after the person has saved it, in milliseconds. */
  editWait: number;
}

export interface OpenOptions extends Pick<ReportContext, "dryRun" | "quiet"> {
  /** Read every conversation and every note, whatever is due. */
  full?: boolean;
  /** Called with each Markdown file that a scan downloads. */
  onFile?(path: string, text: string): void;
}

/** All that is needed to read the folder. None of it can write there. */
export interface FolderContext extends OpenOptions, ReportContext {
  store: Pick<Store, "list" | "read" | "stamp">;
  lines: Pick<LineStore, "has" | "get">;
  index: Index;
  rules: ArchiveRules;
  layout: Layout;
  reporter: Reporter;
  /** For times that people read. */
  wall: Clock;
  listener?: FileListener;
}

/** Is told what the archive sees of each note and page, by its key. Copies of a note are left out. */
export interface FileListener {
  /** It was read, and not merged yet. `age` is the time since it was last saved, if the store tells. */
  read(key: string, text: string, age?: number): void;
  written(key: string, text: string): void;
  /** A scan found it with this stamp, and has either read it or taken it to be unchanged. */
  listed(key: string, stamp: string, wasRead: boolean): void;
}

/** A note or page, ready to go into the folder. */
export interface Entry {
  key: string;
  draft: Draft;
  /** The draft as a new file, if that was made ahead of time. */
  fresh?: Version;
  /** The paths that a new file may take, best first. */
  paths: string[];
  /** The paths to try once the store has refused a name. */
  plainerPaths?(): string[];
  /** Brings a file of an older format to one that can be merged. */
  upgrade?(text: string): string;
  /** Absent for a page. */
  note?: Given;
}
