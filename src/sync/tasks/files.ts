import type { Archive } from "../../archive/archive.ts";
import type { FileListener } from "../../archive/context.ts";
import { digest } from "../../base/hash.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import { taskItem } from "../extras/render.ts";
import { boxesIn, toggled } from "./boxes.ts";
import { isShown, PAGE, pathOf, type TickContext } from "./context.ts";
import { boxChanges, type Save } from "./decide.ts";
import type { Task } from "./match.ts";
import { summarise } from "./standalone.ts";
import type { SeenBox } from "./state.ts";
import { asNewVersion } from "./version.ts";

/** Watches the notes and pages that have boxes of Omi's through one cycle, and collects the ticks made in them. */
export function watchFiles(context: TickContext) {
  const { state, settings, clock, cached, ticks } = context;
  const { files, pending } = ticks;
  /** The changes in files that are back at a text that they had before. */
  const returned: ReturnType<typeof boxChanges>[] = [];
  const tasksIn = (key: string): ActionItem[] => context.tasks.byFile.get(key) ?? [];

  function record(key: string, save: Save): void {
    if (key !== PAGE && !state.index.notes.has(key)) return;
    const earlier = files.get(key);
    if (!cached.rows && !cached.denied) {
      if (earlier) earlier.tasks = "";
      return;
    }
    const tasks = tasksIn(key).map((task) => asShownIn(context, key, task));
    const changes = boxChanges({ ...save, tag: settings.taskTag }, tasks, earlier);
    // A box that is uncertain does not undo what is known of its task.
    for (const [id, tick] of changes.ticks)
      if (!(tick.held && pending.has(id))) pending.set(id, { ...tick, file: key });
    if (changes.isEarlierText) returned.push(changes);
    const file = { ...changes.file, tasks: digestOf(tasks), stamp: save.isOurs ? undefined : earlier?.stamp };
    if (file.versions.length > 0 || file.boxes.some(({ unmatched }) => unmatched)) files.set(key, file);
    else files.delete(key);
  }

  const listener: FileListener = {
    read: (key, text, age) =>
      record(key, { text, savedAt: age === undefined ? undefined : clock.now() - age }),
    written: (key, text) => record(key, { text, isOurs: true }),
    listed(key, stamp, wasRead): void {
      const file = files.get(key);
      if (!file || file.stamp === stamp) return;
      file.stamp = stamp;
      // The scan takes the first stamp after a write for ours if the size fits, and a tick keeps the size.
      if (!wasRead) file.tasks = "";
    },
  };

  /** Reads the files whose boxes have not been matched against their tasks as they are now. */
  async function collectTicks(archive: Archive): Promise<void> {
    for (const key of files.keys()) if (!pathOf(context, key)) files.delete(key);
    const keys = [...new Set([PAGE, ...context.tasks.byFile.keys(), ...files.keys()])];
    const isDue = (key: string): boolean =>
      (files.get(key)?.tasks ?? digestOf([])) !== digestOf(tasksIn(key));
    const due = keys.filter((key) => pathOf(context, key) && isDue(key));
    await archive.edit(due, (_, text) => text);
    // A file that is back at an earlier text may be an untick. If another is surely a backup, both were restored.
    if (returned.some(({ follows }) => !follows))
      for (const changes of returned) for (const id of changes.ticks.keys()) pending.delete(id);
  }

  return { listener, collectTicks };
}

/** Sets the boxes that no merge has set, as when Omi's rate limit holds a note back. */
export function updateBoxes(context: TickContext, archive: Archive): Promise<void> {
  const { ticks, tasks, cached, clock } = context;
  // While a tick is pending, its own box keeps it, and the other file's box waits.
  const isBehind = (key: string, { task = "", done }: SeenBox): boolean => {
    const tick = ticks.pending.get(task);
    if (tick && tick.file !== key && !tick.inherited) return false;
    const wanted = tick ?? tasks.byId.get(task);
    return wanted !== undefined && done === !wanted.completed;
  };
  const behindIn = (key: string): boolean[] =>
    ticks.files.get(key)?.boxes.map((box) => isBehind(key, box)) ?? [];
  const due = [...ticks.files.keys()].filter(
    (key) => cached.rows && pathOf(context, key) && isShown(context, key) && behindIn(key).includes(true),
  );
  // The listener has just been given this text, so its boxes are those on record.
  return archive.edit(due, (key, text) => {
    const behind = behindIn(key);
    const boxes = boxesIn(text).filter((_, position) => behind[position]);
    return boxes.length > 0 ? asNewVersion(toggled(text, boxes), clock.now()) : text;
  });
}

function asShownIn(context: TickContext, key: string, task: ActionItem): Task {
  const { state, settings, ticks } = context;
  const notes = key === PAGE ? state.index.notes : undefined;
  const { pieces } = taskItem(task, { path: pathOf(context, key) ?? "", timeZone: settings.timeZone, notes });
  const earlier = ticks.standalone.get(task.conversation_id ?? "")?.find(({ id }) => id === task.id);
  const { wordings = [] } = earlier && "isGone" in task ? earlier : summarise(task, earlier);
  return { ...task, line: pieces.join(" "), wordings };
}

function digestOf(tasks: ActionItem[]): string {
  return digest(JSON.stringify(tasks.map(({ id, description }) => `${id} ${description}`).sort()));
}
