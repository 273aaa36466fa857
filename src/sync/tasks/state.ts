import { rm } from "node:fs/promises";
import { join } from "node:path";
import * as z from "zod/mini";
import { inStateFolder, JsonFile } from "../../state/files.ts";
import { map } from "../../state/index.ts";

const flag = z.optional(z.boolean());
const text = z.optional(z.string());
const time = z.optional(z.number());

/** What a task in the app's Tasks tab contributes to the copy of it that is embedded in its conversation. */
const standaloneTask = z.object({
  id: text,
  /** A digest of its description. */
  text: z.string(),
  /** The `wordsDigest` of each description that it has had. */
  wordings: z.optional(z.array(z.string())),
  completed: z.boolean(),
  due: time,
});

const seenBox = z.object({
  /** From `lineDigest`. */
  line: z.string(),
  done: flag,
  /** The id of the task that it was matched to. */
  task: text,
  /** The id of a task whose line vanished when this one appeared. */
  replaces: text,
  /** Why it differs from Omi and can be sent to no task. */
  unmatched: z.optional(z.enum(["ambiguous", "rewritten", "unlisted"])),
});

/** One write of ours, and the ids of the tasks whose box has been open, or ticked, in any save of it. */
const version = z.object({
  hash: text,
  syncedAt: time,
  open: z.array(z.string()),
  done: z.array(z.string()),
});

const seenFile = z.object({
  /** A digest of the tasks that its boxes were matched against. Empty if it must be read again. */
  tasks: z.string(),
  boxes: z.array(seenBox),
  hash: text,
  syncedAt: time,
  savedAt: time,
  /** Digests of its last few texts. */
  texts: z._default(z.array(z.string()), () => []),
  stamp: text,
  /** The one that was seen last comes last. */
  versions: z._default(z.array(version), () => []),
});

/** A box that the person ticked or unticked, while Omi still has the opposite. */
const pendingTick = z.object({
  completed: z.boolean(),
  /** The key of the note or page where the person set it. */
  file: text,
  /** It is not to be sent: Omi gave this `refusal`, or else it is not certain that the person means it. */
  held: flag,
  refusal: text,
  /** It was made on a task that Omi has replaced with this one. */
  inherited: flag,
  /** It was made before TASK_SYNC=both was watching. */
  early: flag,
});

/** The contents of `ticks.json`. It holds digests, and no text of a task. */
const schema = z.object({
  lineage: z.string(),
  /** The standalone tasks, by conversation. */
  twins: map(z.array(standaloneTask)),
  /** Each note and page as it was last seen, by its key. */
  files: map(seenFile),
  /** The pending ticks, by task. */
  wishes: map(pendingTick),
  /** When Omi's rate limit lets ticks be sent again. */
  sendAt: z.number(),
  /** The missing scope has been reported. */
  denied: z.boolean(),
});

export type StandaloneTask = z.output<typeof standaloneTask>;
export type SeenBox = z.output<typeof seenBox>;
export type SeenFile = z.output<typeof seenFile>;
export type PendingTick = z.output<typeof pendingTick>;
export type TickState = Awaited<ReturnType<typeof openTickState>>["state"];

const NAME = "ticks.json";

/** A file that is damaged, or from another state, counts as empty. */
export async function openTickState(stateFolder: string, lineage: string) {
  const file = new JsonFile(join(stateFolder, NAME));
  const { data } = schema.safeParse(await file.read());
  const empty = { lineage, twins: [], files: [], wishes: [], sendAt: 0, denied: false };
  const { twins, wishes, ...rest } = data?.lineage === lineage ? data : schema.parse(empty);
  const state = { ...rest, standalone: twins, pending: wishes };
  const save = ({ standalone, pending, ...others } = state): Promise<void> =>
    file.save({ ...others, twins: standalone, wishes: pending });
  return { state, save };
}

/** With TASK_SYNC off no box is watched, so what is remembered would go stale. */
export function forgetTicks(stateFolder: string): Promise<void> {
  return inStateFolder(stateFolder, () => rm(join(stateFolder, NAME), { force: true }));
}
