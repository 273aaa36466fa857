import { rm } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod/mini";
import { inStateFolder, JsonFile } from "../state/files.ts";
import { map } from "../state/index.ts";
import type { Wish } from "./decide.ts";
import type { Seen } from "./match.ts";
import type { Twins } from "./twins.ts";

/** What is remembered of the ticks. It holds digests, and no text. */
export interface TickState {
  twins: Twins;
  /** Each note and page as it was last seen. `tasks` is a digest of those that its boxes were matched against. */
  files: Map<string, { tasks: string; boxes: Seen[]; hash?: string; syncedAt?: number; stamp?: string }>;
  /** By task. */
  wishes: Map<string, Wish>;
  /** When Omi's rate limit lets ticks be sent again. */
  sendAt: number;
  /** The missing scope has been reported. */
  denied: boolean;
}

const seen = z.object({ line: z.string(), done: z.optional(z.boolean()), task: z.optional(z.string()) });
const schema = z.object({
  lineage: z.string(),
  twins: map(z.array(z.object({ text: z.string(), completed: z.boolean(), due: z.optional(z.number()) }))),
  files: map(
    z.object({
      tasks: z.string(),
      boxes: z.array(seen),
      hash: z.optional(z.string()),
      syncedAt: z.optional(z.number()),
      stamp: z.optional(z.string()),
    }),
  ),
  wishes: map(z.object({ completed: z.boolean(), held: z.optional(z.boolean()) })),
  sendAt: z.number(),
  denied: z.boolean(),
});

const NAME = "ticks.json";

/** A file that is damaged, or from another state, counts as nothing remembered. */
export async function openTickState(
  stateFolder: string,
  lineage: string,
): Promise<{ state: TickState; save(): Promise<void> }> {
  const file = new JsonFile(join(stateFolder, NAME));
  const { data } = schema.safeParse(await file.read());
  const nothing = {
    lineage,
    twins: new Map(),
    files: new Map(),
    wishes: new Map(),
    sendAt: 0,
    denied: false,
  };
  const state = data?.lineage === lineage ? data : nothing;
  return { state, save: () => file.save(state) };
}

/** While the boxes are not watched, what was remembered of them goes stale. */
export function forgetTicks(stateFolder: string): Promise<void> {
  return inStateFolder(stateFolder, () => rm(join(stateFolder, NAME), { force: true }));
}
