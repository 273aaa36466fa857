import type { Draft } from "../note/draft.ts";
import type { Version } from "../note/merge/merge.ts";
import type { Given } from "../state/standing.ts";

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
