import { lazily } from "../base/lazy.ts";
import type { Settings } from "../config/settings.ts";
import { type PagesSetting, pageEntries } from "../extras/pages.ts";
import type { Rows } from "../extras/read.ts";
import { restock } from "../extras/restock.ts";
import { openShelf, type Shelf } from "../extras/shelf.ts";
import type { OmiClient } from "../omi/client.ts";
import { isInFolder, keyOf } from "../state/tracked.ts";
import { HOUR } from "../time/clock.ts";
import type { Opened, OpenOptions } from "./open.ts";

export type { PagesSetting };

/** Omi's other lists during one cycle. The pages and the ticks share them. */
export interface Lists {
  shelf(): Promise<Shelf>;
  /** Reads the list if it is due, at most once in the cycle. */
  refresh(extra: keyof Rows): Promise<void>;
  save(): Promise<void>;
}

const PAGED = ["memories", "tasks", "goals", "daily"] as const;

export function openLists(
  { state: { index }, tally }: Omit<Opened, "archive">,
  omi: OmiClient,
  {
    stateFolder,
    taskSync,
    interval,
    full,
    dryRun,
  }: Pick<Settings, "stateFolder" | "taskSync" | "interval"> & OpenOptions,
): Lists {
  const open = lazily(() => openShelf(stateFolder, index.lineage));
  const refreshed = new Set<string>();
  return {
    shelf: async () => (await open()).shelf,
    save: async () => (dryRun ? undefined : (await open()).save()),
    async refresh(extra): Promise<void> {
      if (refreshed.has(extra)) return;
      refreshed.add(extra);
      const page = index.pages.get(pageKey(extra));
      // A tick is to show within the hour, and not in the first cycle after it.
      const freshFor = extra === "tasks" && taskSync !== "off" ? HOUR - interval : HOUR;
      const hasPage = page !== undefined && isInFolder(page);
      await restock(extra, (await open()).shelf[extra], { omi, tally, full, freshFor, hasPage });
    },
  };
}

/** Reads the extras that are due, and writes the pages that have changed. */
export async function writePages(
  { state, archive }: Opened,
  lists: Lists,
  setting: PagesSetting,
  amendTask = (task: Rows["tasks"]) => task,
): Promise<void> {
  const extras = PAGED.filter((extra) => setting.extras.has(extra));
  if (extras.length === 0) return;
  for (const extra of extras) await lists.refresh(extra);
  await lists.save();
  const shelf = await lists.shelf();
  const tasks = { ...shelf.tasks, rows: shelf.tasks.rows?.map(amendTask) };
  await archive.publish(pageEntries({ ...shelf, tasks }, state.index, setting));
}

export function pageKey(extra: keyof Rows): string {
  return keyOf({ key: "_omi_page", value: extra });
}
