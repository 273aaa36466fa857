import { join } from "node:path";
import * as z from "zod/mini";
import { JsonFile } from "../state/files.ts";
import type { Rows } from "./read.ts";

/** What Omi last gave for one extra. Pages are made from this, so a link can follow a note between reads. */
export interface Stock<T> {
  /** Absent until a read has brought something, or shown that there is nothing. */
  rows?: T[];
  /** Omi's limit cut the list short. */
  cut?: boolean;
  /** It has never been read whole. A page from before that holds more, and a new one must say so. */
  incomplete?: "keep the page" | "say so";
  /** The last reading may have missed rows. */
  doubt?: boolean;
  /** What was wrong with it, for the person. */
  problem?: string;
  dueAt: number;
  /** The missing scope has been reported. */
  denied?: boolean;
}

export type Shelf = { [K in keyof Rows]: Stock<Rows[K]> };

const stock = <T>() =>
  z.catch(
    z.object({
      rows: z.optional(z.array(z.custom<T>((row) => row instanceof Object))),
      cut: z.optional(z.boolean()),
      incomplete: z.optional(z.enum(["keep the page", "say so"])),
      doubt: z.optional(z.boolean()),
      problem: z.optional(z.string()),
      dueAt: z.number(),
      denied: z.optional(z.boolean()),
    }),
    () => ({ dueAt: 0 }),
  );
const shelf = z.object({
  memories: stock<Rows["memories"]>(),
  tasks: stock<Rows["tasks"]>(),
  goals: stock<Rows["goals"]>(),
  daily: stock<Rows["daily"]>(),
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
