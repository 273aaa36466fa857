import { lazily } from "../../base/lazy.ts";
import { HOUR } from "../../base/time/clock.ts";
import type { Settings } from "../../config/settings.ts";
import type { OmiClient } from "../../omi/client.ts";
import { isInFolder, keyOf } from "../../state/tracked.ts";
import type { ArchiveContext, OpenOptions } from "../open.ts";
import { type ExtrasCache, openExtrasCache } from "./cache.ts";
import { type PageSettings, pageEntries } from "./pages.ts";
import type { Rows } from "./read.ts";
import { refresh } from "./refresh.ts";

export type { PageSettings };

/** Omi's other lists during one cycle. The pages and the ticks share them. */
export interface Lists {
  cache(): Promise<ExtrasCache>;
  /** Reads the list if it is due, at most once in the cycle. */
  refresh(extra: keyof Rows): Promise<void>;
  save(): Promise<void>;
}

const PAGED = ["memories", "tasks", "goals", "daily"] as const;

export function openExtras(
  { state: { index }, reporter }: Omit<ArchiveContext, "archive">,
  omi: OmiClient,
  {
    stateFolder,
    taskSync,
    interval,
    full,
    dryRun,
  }: Pick<Settings, "stateFolder" | "taskSync" | "interval"> & OpenOptions,
): Lists {
  const open = lazily(() => openExtrasCache(stateFolder, index.lineage));
  const refreshed = new Set<string>();
  return {
    cache: async () => (await open()).cache,
    save: async () => (dryRun ? undefined : (await open()).save()),
    async refresh(extra): Promise<void> {
      if (refreshed.has(extra)) return;
      refreshed.add(extra);
      const page = index.pages.get(pageKey(extra));
      // Read one cycle early, so that a tick shows within the hour.
      const freshFor = extra === "tasks" && taskSync !== "off" ? HOUR - interval : HOUR;
      const hasPage = page !== undefined && isInFolder(page);
      await refresh(extra, (await open()).cache[extra], { omi, reporter, full, freshFor, hasPage });
    },
  };
}

/** Reads the extras that are due, and writes the pages that have changed. */
export async function writePages(
  { state, archive }: ArchiveContext,
  lists: Lists,
  settings: PageSettings,
  amendTask = (task: Rows["tasks"]) => task,
): Promise<void> {
  const extras = PAGED.filter((extra) => settings.extras.has(extra));
  if (extras.length === 0) return;
  for (const extra of extras) await lists.refresh(extra);
  await lists.save();
  const cache = await lists.cache();
  const tasks = { ...cache.tasks, rows: cache.tasks.rows?.map(amendTask) };
  await archive.publish(pageEntries({ ...cache, tasks }, state.index, settings));
}

export function pageKey(extra: keyof Rows): string {
  return keyOf({ key: "_omi_page", value: extra });
}
