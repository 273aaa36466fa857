import type { Archive } from "../archive/archive.ts";
import type { FileListener } from "../archive/listener.ts";
import { groupBy } from "../base/group-by.ts";
import type { Settings } from "../config/settings.ts";
import { taskItem } from "../extras/render.ts";
import type { OmiClient } from "../omi/client.ts";
import type { ActionItem, Conversation } from "../omi/schemas.ts";
import type { TrackedFile } from "../state/index.ts";
import { isInFolder, isListed, trackedFile } from "../state/tracked.ts";
import type { Target } from "../sweep/window.ts";
import type { Origin } from "../ticks/decide.ts";
import { caughtUp, forgetMatch, isUnmatched, lags, noteStamp, observe, toSend } from "../ticks/ledger.ts";
import type { Expected } from "../ticks/match.ts";
import { sendTicks } from "../ticks/send.ts";
import { forgetTicks, openTickState } from "../ticks/state.ts";
import { changedBetween, twinsOf, withTwins } from "../ticks/twins.ts";
import type { Opened, OpenOptions } from "./open.ts";
import { type Lists, pageKey } from "./pages.ts";

/** TASK_SYNC's part in a cycle. It is opened before the folder is observed, so as to hear of every box. */
export interface Ticks {
  /** For the archive, which is opened after the ticks. */
  listener?: FileListener;
  /** The conversation with each task's true tick and due date. */
  amend(conversation: Conversation): Conversation;
  /** Before the conversations: reads Omi's tasks, sends the person's ticks, and wants the notes that either changes. */
  exchange(archive: Archive, want: (note: Target) => void): Promise<void>;
  /** After the notes and pages: sets the boxes that no merge has, as while Omi's rate limit holds a note back. */
  spread(archive: Archive): Promise<void>;
  save(): Promise<void>;
}

export type TicksSetting = Pick<Settings, "taskSync" | "stateFolder" | "extras" | "timeZone"> & OpenOptions;

const PAGE = pageKey("tasks");

export async function openTicks(
  { state: { index }, tally }: Omit<Opened, "archive">,
  omi: OmiClient,
  lists: Lists,
  { taskSync, stateFolder, extras, timeZone, dryRun }: TicksSetting,
): Promise<Ticks | undefined> {
  if (taskSync === "off") return dryRun ? undefined : forgetTicks(stateFolder).then(() => undefined);
  const { state, save: saveState } = await openTickState(stateFolder, index.lineage);
  const stock = (await lists.shelf()).tasks;
  let byConversation = groupBy(stock.rows ?? [], (task) => task.conversation_id);

  /** The file, if its boxes count. */
  function fileOf(key: string): TrackedFile | undefined {
    const file = trackedFile(index, key);
    const note = index.notes.get(key);
    const counts = key === PAGE ? extras.has("tasks") : note !== undefined && isListed(note);
    return counts && file && isInFolder(file) ? file : undefined;
  }

  const tasksIn = (key: string): ActionItem[] => (key === PAGE ? stock.rows : byConversation.get(key)) ?? [];

  function expectedIn(key: string): Expected[] {
    const notes = key === PAGE ? index.notes : new Map();
    const place = { path: fileOf(key)?.path ?? "", timeZone };
    return tasksIn(key).map((task) => ({ ...task, line: taskItem(task, notes, place).pieces.join(" ") }));
  }

  function filesWhere(test: (key: string, tasks: ActionItem[]) => boolean): string[] {
    if (taskSync !== "both" || !stock.rows) return [];
    return [PAGE, ...byConversation.keys()].filter(
      (key): key is string => key !== undefined && fileOf(key) !== undefined && test(key, tasksIn(key)),
    );
  }

  const hear = (key: string, text: string, origin: Origin): void => {
    if (fileOf(key) && tasksIn(key).length > 0) observe(state, key, text, origin, expectedIn(key));
    else forgetMatch(state, key);
  };
  const listener: FileListener = {
    read: (key, text, wentBack) => hear(key, text, wentBack ? "went back" : "found"),
    written: (key, text) => hear(key, text, "written"),
    listed(key, stamp, wasRead): void {
      if (fileOf(key)) noteStamp(state, key, stamp, wasRead);
    },
  };
  if (taskSync !== "both") {
    state.files.clear();
    state.wishes.clear();
  }

  async function save(): Promise<void> {
    // The shelf goes first. Were it to lose a tick that counts as sent, the box would be opened again.
    await lists.save();
    if (!dryRun) await saveState();
  }

  return {
    listener: taskSync === "both" ? listener : undefined,
    amend: (conversation) => withTwins(conversation, state.twins.get(conversation.id)),
    save,

    async exchange(archive, want): Promise<void> {
      await lists.refresh("tasks");
      const tasks = stock.rows;
      if (!tasks) return;
      byConversation = groupBy(tasks, (task) => task.conversation_id);
      for (const key of state.files.keys()) if (!fileOf(key)) state.files.delete(key);
      await archive.edit(
        filesWhere((key, own) => isUnmatched(state, key, own)),
        (_, text) => text,
      );

      const pathOf = (task: ActionItem): string | undefined =>
        (fileOf(task.conversation_id ?? "") ?? fileOf(PAGE))?.path;
      await sendTicks(toSend(state, tasks), state, { omi, tally, dryRun, pathOf });

      const twins = twinsOf(tasks, state.twins, (id) => index.notes.has(id));
      for (const id of changedBetween(state.twins, twins)) {
        const note = index.notes.get(id);
        if (note && isListed(note) && isInFolder(note)) want(note.fields);
      }
      state.twins = twins;
      await save();
    },

    spread: (archive) =>
      archive.edit(
        filesWhere((key, own) => lags(state, key, own)),
        (key, text) => caughtUp(state, key, text, expectedIn(key)),
      ),
  };
}
