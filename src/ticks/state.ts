import { rm } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod/mini";
import { inStateFolder, JsonFile } from "../state/files.ts";
import { map } from "../state/index.ts";

const seen = z.object({ line: z.string(), done: z.optional(z.boolean()), task: z.optional(z.string()) });
const schema = z.object({
  lineage: z.string(),
  twins: map(z.array(z.object({ text: z.string(), completed: z.boolean(), due: z.optional(z.number()) }))),
  /** Each note and page as it was last seen. `tasks` is a digest of those that its boxes were matched against. */
  files: map(
    z.object({
      tasks: z.string(),
      boxes: z.array(seen),
      hash: z.optional(z.string()),
      syncedAt: z.optional(z.number()),
      stamp: z.optional(z.string()),
    }),
  ),
  /** By task. */
  wishes: map(z.object({ completed: z.boolean(), held: z.optional(z.boolean()) })),
  /** When Omi's rate limit lets ticks be sent again. */
  sendAt: z.number(),
  /** The missing scope has been reported. */
  denied: z.boolean(),
});

/** What is remembered of the ticks. It holds digests, and no text. */
export type TickState = z.output<typeof schema>;

const NAME = "ticks.json";

/** A file that is damaged, or from another state, counts as nothing remembered. */
export async function openTickState(
  stateFolder: string,
  lineage: string,
): Promise<{ state: TickState; save(): Promise<void> }> {
  const file = new JsonFile(join(stateFolder, NAME));
  const { data } = schema.safeParse(await file.read());
  const state =
    data?.lineage === lineage
      ? data
      : schema.parse({ lineage, twins: [], files: [], wishes: [], sendAt: 0, denied: false });
  return { state, save: () => file.save(state) };
}

/** While the boxes are not watched, what was remembered of them goes stale. */
export function forgetTicks(stateFolder: string): Promise<void> {
  return inStateFolder(stateFolder, () => rm(join(stateFolder, NAME), { force: true }));
}
