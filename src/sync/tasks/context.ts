import { groupBy } from "../../base/group-by.ts";
import type { Settings } from "../../config/settings.ts";
import type { OmiClient } from "../../omi/client.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import { isInFolder, isListed, trackedFile } from "../../state/tracked.ts";
import type { CachedList } from "../extras/cache.ts";
import { pageKey } from "../extras/run.ts";
import type { OpenOptions, StateContext } from "../open.ts";
import type { TickState } from "./state.ts";

/** The key of `Tasks.md`. A note's key is its conversation's id. */
export const PAGE = pageKey("tasks");

export interface TickContext extends StateContext {
  settings: Settings & OpenOptions;
  omi: OmiClient;
  ticks: TickState;
  /** Omi's list of tasks, as it was last read. */
  cached: CachedList<ActionItem>;
  tasks: ReturnType<typeof knownTasks>;
}

/** The tasks that Omi lists, and those that it has stopped listing while notes still show them. */
export function knownTasks(listed: ActionItem[], remembered: TickState["standalone"]) {
  const byId = new Map<string | undefined, ActionItem & { isGone?: true }>(
    listed.map((task) => [task.id, task]),
  );
  for (const [conversation_id, own] of remembered)
    for (const { id, completed } of own)
      if (id && !byId.has(id))
        byId.set(id, { id, conversation_id, completed, description: "", created_at: null, isGone: true });
  const byFile = groupBy([...byId.values()], (task) => task.conversation_id ?? PAGE).set(PAGE, listed);
  return { byId, byFile };
}

/** Undefined if the file is not in the folder, or is no longer kept. */
export function pathOf({ state, settings }: TickContext, key: string): string | undefined {
  const file = key === PAGE && !settings.extras.has("tasks") ? undefined : trackedFile(state.index, key);
  return file && isInFolder(file) ? file.path : undefined;
}

/** Whether the file is the page, or the note of a conversation that Omi shows and no filter skips. */
export function isShown({ state }: TickContext, key: string): boolean {
  const note = state.index.notes.get(key);
  return note ? isListed(note) : key === PAGE;
}
