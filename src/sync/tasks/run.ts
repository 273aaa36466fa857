import type { Archive } from "../../archive/archive.ts";
import type { FileListener } from "../../archive/listener.ts";
import type { Settings } from "../../config/settings.ts";
import type { OmiClient } from "../../omi/client.ts";
import type { ActionItem, Conversation } from "../../omi/schemas.ts";
import { isInFolder, isListed, trackedFile } from "../../state/tracked.ts";
import type { Target } from "../conversations/window.ts";
import { taskItem } from "../extras/render.ts";
import { type Lists, pageKey } from "../extras/run.ts";
import type { ArchiveContext, OpenOptions } from "../open.ts";
import { boxesIn, toggled } from "./boxes.ts";
import type { Save } from "./decide.ts";
import { FileRecords } from "./files.ts";
import { asShown, followReplacement, isBehind, settle, whyUnsent } from "./pending.ts";
import { sendTicks, whyDelayed } from "./send.ts";
import { changedBetween, remember, replacementsIn, withStandalone } from "./standalone.ts";
import { forgetTicks, openTickState } from "./state.ts";
import { TaskList } from "./tasks.ts";
import { asNewVersion } from "./version.ts";

/** TASK_SYNC's part in a cycle. It is opened before the archive, so that it sees every file that is read. */
export interface Ticks {
  listener: FileListener;
  /** The conversation with each task's true tick and due date. */
  amend(conversation: Conversation): Conversation;
  /** The task as the page shows it. */
  amendTask(task: ActionItem): ActionItem;
  /** Before the conversations: reads Omi's tasks, sends the person's ticks, and wants the notes that either changes. */
  exchange(archive: Archive, want: (note: Target) => void): Promise<void>;
  /** After the notes and pages: sets the boxes that no merge has set, as when Omi's rate limit holds a note back. */
  spread(archive: Archive): Promise<void>;
  save(): Promise<void>;
}

type TicksSettings = Pick<Settings, "taskSync" | "taskTag" | "stateFolder" | "extras" | "timeZone"> &
  OpenOptions;

const PAGE = pageKey("tasks");

export async function openTicks(
  { state: { index, progress }, reporter, clock }: Omit<ArchiveContext, "archive">,
  omi: OmiClient,
  lists: Lists,
  { taskSync, taskTag: tag, stateFolder, extras, timeZone, dryRun }: TicksSettings,
): Promise<Ticks | undefined> {
  if (taskSync === "off") {
    progress.unsentTicks = [];
    return dryRun ? undefined : forgetTicks(stateFolder).then(() => undefined);
  }
  const { state, save: saveState } = await openTickState(stateFolder, index.lineage);
  const { files, pending } = state;
  const records = new FileRecords(state);
  const cached = (await lists.cache()).tasks;
  const amendTask = (task: ActionItem): ActionItem => asShown(pending, task);
  const remembered = (): typeof state.standalone =>
    remember(cached.rows?.map(amendTask) ?? [], state.standalone, (id) => index.notes.has(id));
  // An earlier release kept no ids.
  const known = [...state.standalone.values()].flat();
  if (known.length > 0 && !known.some(({ id }) => id)) state.standalone = remembered();
  let tasks = new TaskList(cached.rows ?? [], state.standalone);

  /** Undefined if the file is not in the folder, or is no longer kept. */
  function pathOf(key: string): string | undefined {
    const file = key === PAGE && !extras.has("tasks") ? undefined : trackedFile(index, key);
    return file && isInFolder(file) ? file.path : undefined;
  }

  function isShown(key: string): boolean {
    const note = index.notes.get(key);
    return note ? isListed(note) : key === PAGE;
  }

  function record(key: string, save: Save): void {
    if (key !== PAGE && !index.notes.has(key)) return;
    const place = { path: pathOf(key) ?? "", timeZone };
    const lineOf = (task: ActionItem): string =>
      taskItem(task, key === PAGE ? index.notes : new Map(), place).pieces.join(" ");
    if (cached.rows || cached.denied)
      records.recordSave(key, { ...save, tag }, tasks.forMatching(tasksIn(key), lineOf));
    else records.markForReading(key);
  }

  const tasksIn = (key: string): ActionItem[] => (key === PAGE ? tasks.listed : tasks.of(key));

  /** Reads the files whose boxes have not been matched against their tasks as they are now. */
  function readUnmatched(archive: Archive): Promise<void> {
    for (const key of files.keys()) if (!pathOf(key)) files.delete(key);
    const due = [...new Set([PAGE, ...tasks.conversations(), ...files.keys()])].filter(
      (key) => pathOf(key) && records.needsReading(key, tasksIn(key)),
    );
    return archive.edit(due, (_, text) => text);
  }

  async function send(): Promise<void> {
    const due = tasks.listed.filter(({ id, conversation_id }) => {
      const tick = pending.get(id);
      const source = tick?.file ?? conversation_id ?? PAGE;
      return tick && !tick.held && (isShown(source) || !index.notes.has(source));
    });
    if (due.length === 0) return;
    // After a crash, these are the ticks that Omi may have taken.
    await save();
    const shownIn = (task: ActionItem): string | undefined =>
      pathOf(task.conversation_id ?? "") ?? pathOf(PAGE);
    await sendTicks(due, state, { omi, reporter, dryRun, pathOf: shownIn });
  }

  /** What stops every tick of this file. */
  function obstacleIn(key: string): string | undefined {
    if (taskSync === "read")
      return "TASK_SYNC=read sends nothing to Omi. Tick it in the app, or set TASK_SYNC=both.";
    if (cached.denied) return "The Omi key lacks action_items:read. Make a new key that has it.";
    return isShown(key) ? undefined : "Its conversation is skipped, or Omi does not show it.";
  }

  function unsent(): typeof progress.unsentTicks {
    return [...files].flatMap(([key, { boxes }]) => {
      const path = pathOf(key);
      return boxes.flatMap((box) => {
        const delay = tasks.isGone(box.task)
          ? "Omi no longer lists this task."
          : whyDelayed(state, clock.now());
        const reason = whyUnsent(pending, box, { inOmi: tasks.isDone(box.task), delay });
        return path && reason ? [{ path, reason: obstacleIn(key) ?? reason }] : [];
      });
    });
  }

  async function save(): Promise<void> {
    progress.unsentTicks = unsent();
    // The list goes first: if it lost a tick that counts as sent, the box would be opened again.
    await lists.save();
    if (!dryRun) await saveState();
  }

  const behindIn = (key: string): boolean[] =>
    files.get(key)?.boxes.map((box) => isBehind(pending, key, box, tasks.isDone(box.task))) ?? [];

  return {
    listener: {
      read: (key, text, age) =>
        record(key, { text, savedAt: age === undefined ? undefined : clock.now() - age }),
      written: (key, text) => record(key, { text, isOurs: true }),
      listed: (key, stamp, wasRead) => records.recordStamp(key, stamp, wasRead),
    },
    amend: (conversation) => withStandalone(conversation, state.standalone.get(conversation.id)),
    amendTask,
    save,

    async exchange(archive, want): Promise<void> {
      const before = tasks.listed;
      // A tick that was taken back may have reached Omi with its answer lost, so ask before forgetting it.
      if (before.some(({ id, completed }) => pending.get(id)?.completed === completed)) cached.dueAt = 0;
      await lists.refresh("tasks");
      if (!cached.rows) return;
      for (const replacement of replacementsIn(cached.rows, before, state.standalone))
        if (isShown(replacement.conversation)) followReplacement(state, replacement);
      tasks = new TaskList(cached.rows, remembered());
      await readUnmatched(archive);
      records.dropRestoredTicks();
      settle(pending, (id) => tasks.isDone(id), taskSync === "both");
      if (taskSync === "both") await send();

      const now = remembered();
      for (const id of changedBetween(state.standalone, now)) {
        const note = index.notes.get(id);
        if (note && isListed(note) && isInFolder(note)) want(note.fields);
      }
      state.standalone = now;
      await save();
    },

    spread: (archive) =>
      archive.edit(
        [...files.keys()].filter(
          (key) => cached.rows && pathOf(key) && isShown(key) && behindIn(key).includes(true),
        ),
        // The listener has just been given this text, so its boxes are those on record.
        (key, text) => {
          const behind = behindIn(key);
          const boxes = boxesIn(text).filter((_, position) => behind[position]);
          return boxes.length > 0 ? asNewVersion(toggled(text, boxes), clock.now()) : text;
        },
      ),
  };
}
