import type { Archive } from "../../archive/archive.ts";
import { groupBy } from "../../base/group-by.ts";
import type { OmiClient } from "../../omi/client.ts";
import type { ActionItem, Conversation } from "../../omi/schemas.ts";
import { isInFolder, isListed } from "../../state/tracked.ts";
import type { Target } from "../conversations/window.ts";
import type { Extras } from "../extras/run.ts";
import type { StateContext } from "../open.ts";
import { isShown, knownTasks, type TickContext } from "./context.ts";
import { updateBoxes, watchFiles } from "./files.ts";
import { sendTicks, unsentTicks } from "./send.ts";
import {
  changedBetween,
  followReplacements,
  learnFirstWordings,
  remember,
  withStandalone,
} from "./standalone.ts";
import { forgetTicks, openTickState } from "./state.ts";

export type Ticks = NonNullable<Awaited<ReturnType<typeof openTicks>>>;

/** TASK_SYNC's part in a cycle. It is opened before the archive, so that it sees every file that is read. */
export async function openTicks(
  base: StateContext,
  omi: OmiClient,
  extras: Extras,
  settings: TickContext["settings"],
) {
  const { index, progress } = base.state;
  if (settings.taskSync === "off") {
    progress.unsentTicks = [];
    if (!settings.dryRun) await forgetTicks(settings.stateFolder);
    return undefined;
  }
  const { state: ticks, save: saveTicks } = await openTickState(settings.stateFolder, index.lineage);
  const { pending } = ticks;
  const cached = (await extras.cache()).tasks;
  /** The task as notes and pages show it. A tick that it inherited counts before Omi has it. */
  const amendTask = (task: ActionItem) =>
    pending.get(task.id)?.inherited ? { ...task, completed: true } : task;
  const remembered = () =>
    remember(cached.rows?.map(amendTask) ?? [], ticks.standalone, (id) => index.notes.has(id));
  // An earlier release kept no ids.
  const known = [...ticks.standalone.values()].flat();
  if (known.length > 0 && !known.some(({ id }) => id)) ticks.standalone = remembered();
  const tasks = knownTasks(cached.rows ?? [], ticks.standalone);
  const context: TickContext = { ...base, settings, omi, ticks, cached, tasks };
  const recordsBefore = new Map(ticks.files);
  const { listener, collectTicks } = watchFiles(context);

  /** Before the conversations: reads Omi's tasks, sends the person's ticks, and wants the notes that either changes. */
  async function exchange(archive: Archive, want: (note: Target) => void): Promise<void> {
    const before = cached.rows ?? [];
    // A tick that was taken back may have reached Omi with its answer lost, so ask before forgetting it.
    if (before.some(({ id, completed }) => pending.get(id)?.completed === completed)) cached.dueAt = 0;
    await extras.refresh("tasks");
    if (!cached.rows) return;
    for (const [id = "", own] of groupBy(cached.rows, (task) => task.conversation_id))
      if (isShown(context, id)) followReplacements(ticks, own, before);
    context.tasks = knownTasks(cached.rows, remembered());
    await collectTicks(archive);
    dropSettled(context);
    if (settings.taskSync === "both") await sendTicks(context, save);

    const now = remembered();
    for (const id of changedBetween(ticks.standalone, now)) {
      const note = index.notes.get(id);
      if (note && isListed(note) && isInFolder(note)) want(note.fields);
    }
    ticks.standalone = now;
    await save();
  }

  async function save(): Promise<void> {
    progress.unsentTicks = unsentTicks(context);
    // The list goes first: if it lost a tick that counts as sent, the box would be opened again.
    await extras.save();
    if (!settings.dryRun) await saveTicks();
  }

  /** The conversation with each task's true tick and due date. */
  function amend(conversation: Conversation): Conversation {
    const { id } = conversation;
    const [standalone = [], file] = [ticks.standalone.get(id), ticks.files.get(id)];
    // A task that has had a line of its own lost it to reprocessing, and was not reworded.
    const hadLine = recordsBefore.get(id)?.versions.flatMap(({ open, done }) => [...open, ...done]) ?? [];
    const others = context.tasks.byFile.get(id)?.filter((task) => !hadLine.includes(task.id)) ?? [];
    if (learnFirstWordings(conversation, standalone, others) && file) file.tasks = "";
    return withStandalone(conversation, standalone);
  }

  return { listener, exchange, amend, amendTask, save, updateBoxes: updateBoxes.bind(null, context) };
}

/** Forgets the pending ticks that Omi has, or whose task is unknown. */
function dropSettled({ ticks, tasks, settings }: TickContext): void {
  const isSending = settings.taskSync === "both";
  for (const [id, tick] of ticks.pending) {
    if (!isSending) tick.early = true;
    // Where it is not known which side changed last, done wins.
    const isOverruled = isSending && tick.early && !tick.completed;
    if (isOverruled || tasks.byId.get(id)?.completed !== !tick.completed) ticks.pending.delete(id);
  }
}
