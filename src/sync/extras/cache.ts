import { join } from "node:path";
import * as z from "zod/mini";
import type { ActionItem, DailySummary, Goal, Memory } from "../../omi/schemas.ts";
import { JsonFile } from "../../state/files.ts";

/** The lists that EXTRAS can turn into pages, and what a row of each is. */
export interface Rows {
  memories: Memory;
  tasks: ActionItem;
  goals: Goal;
  daily: DailySummary;
}

const flag = z.optional(z.boolean());
const cachedList = z.object({
  /** Absent until a read has found something, or shown that there is nothing. */
  rows: z.optional(z.array(z.instanceof(Object))),
  /** Omi's limit cut the list short. */
  cut: flag,
  /** It has never been read whole. An existing page may hold more and is kept, and a new one says so. */
  incomplete: z.optional(z.enum(["keep the page", "say so"])),
  /** The last read may have missed rows. */
  doubt: flag,
  /** What went wrong in the last read, for the person. */
  problem: z.optional(z.string()),
  dueAt: z.number(),
  /** The missing scope has been reported. */
  denied: flag,
});
const orEmpty = z.catch(cachedList, () => ({ dueAt: 0 }));
const schema = z.object({ memories: orEmpty, tasks: orEmpty, goals: orEmpty, daily: orEmpty });

/** What Omi last gave for one extra. Pages are made from this, so a link can follow a note between reads. */
export type CachedList<T> = Omit<z.output<typeof cachedList>, "rows"> & { rows?: T[] };
export type ExtrasCache = { [K in keyof Rows]: CachedList<Rows[K]> };

/** If `extras.json` is damaged, or from another state, the lists are read from Omi again. */
export async function openExtrasCache(stateFolder: string, lineage: string) {
  const file = new JsonFile(join(stateFolder, "extras.json"));
  const json = await file.read();
  const belongs = json instanceof Object && "lineage" in json && json.lineage === lineage;
  const cache = schema.parse(belongs ? json : {}) as ExtrasCache;
  return { cache, save: () => file.save({ lineage, ...cache }) };
}
