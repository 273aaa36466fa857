import { join } from "node:path";
import * as z from "zod/mini";
import type { ActionItem, DailySummary, Goal, Memory } from "../omi/schemas.ts";
import { JsonFile } from "../state/files.ts";

/** What Omi last gave for one extra. Pages are made from this, so a link can follow a note between reads. */
export interface Stock<T> {
  /** Absent until a read has succeeded whole. */
  rows?: T[];
  /** Omi's limit cut the list short. */
  cut?: boolean;
  dueAt: number;
  /** The missing scope has been reported. */
  denied?: boolean;
}

export interface Shelf {
  memories: Stock<Memory>;
  tasks: Stock<ActionItem>;
  goals: Stock<Goal>;
  daily: Stock<DailySummary>;
}

const stock = <T>() =>
  z.catch(
    z.object({
      rows: z.optional(z.array(z.custom<T>((row) => row instanceof Object))),
      cut: z.optional(z.boolean()),
      dueAt: z.number(),
      denied: z.optional(z.boolean()),
    }),
    () => ({ dueAt: 0 }),
  );
const shelf = z.object({
  memories: stock<Memory>(),
  tasks: stock<ActionItem>(),
  goals: stock<Goal>(),
  daily: stock<DailySummary>(),
});

/** `extras.json` is only a cache: one that is damaged, or from another state, is read from Omi again. */
export async function openShelf(
  stateFolder: string,
  lineage: string,
): Promise<{ shelf: Shelf; save(): Promise<void> }> {
  const file = new JsonFile(join(stateFolder, "extras.json"));
  const json = await file.read();
  const belongs = json instanceof Object && "lineage" in json && json.lineage === lineage;
  const contents = shelf.parse(belongs ? json : {});
  return { shelf: contents, save: () => file.save({ lineage, ...contents }) };
}
