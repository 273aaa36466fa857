import type { ActionItem } from "../../omi/schemas.ts";
import type { Replacement } from "./standalone.ts";
import type { PendingTick, SeenBox, TickState } from "./state.ts";

// The ticks that Omi does not have yet: how they come and go, and what they mean for the boxes.

type Pending = TickState["pending"];

/** A box that is uncertain does not undo what is known of its task. */
export function addTicks(pending: Pending, file: string, ticks: Pending): void {
  for (const [id, tick] of ticks) if (!(tick.held && pending.has(id))) pending.set(id, { ...tick, file });
}

/** Hands all that is known of a task to the one that replaced it, and with it the tick. */
export function followReplacement(
  { pending, files }: TickState,
  { old, task, isCertain }: Replacement,
): void {
  const from = old.id ?? "";
  const tick = pending.get(from);
  const wasDone = tick?.completed ?? old.completed;
  if (!isCertain && !wasDone) return;
  pending.delete(from);
  const held = !isCertain || (tick?.held && !tick.refusal);
  if (wasDone) pending.set(task.id, { completed: true, inherited: true, held });

  old.id = task.id;
  for (const { boxes, versions } of files.values()) {
    for (const box of boxes) if (box.task === from) box.task = task.id;
    for (const ids of versions.flatMap(({ open, done }) => [open, done]))
      if (ids.includes(from)) ids[ids.indexOf(from)] = task.id;
  }
}

/** Forgets the ticks that Omi has, or whose task is unknown. */
export function settle(
  pending: Pending,
  isDone: (id: string) => boolean | undefined,
  isSending: boolean,
): void {
  for (const [id, tick] of pending) {
    if (!isSending) tick.early = true;
    // Where it is not known which side changed last, done wins.
    const isOverruled = isSending && tick.early && !tick.completed;
    if (isOverruled || isDone(id) !== !tick.completed) pending.delete(id);
  }
}

/** The task as notes and pages show it. A tick that it inherited counts before Omi has it. */
export function asShown(pending: Pending, task: ActionItem): ActionItem {
  return pending.get(task.id)?.inherited ? { ...task, completed: true } : task;
}

/** Whether a box is to be toggled. While a tick is pending, its own box keeps it, and the other file's waits. */
export function isBehind(
  pending: Pending,
  file: string,
  { task = "", done }: SeenBox,
  inOmi: boolean | undefined,
): boolean {
  const tick = pending.get(task);
  const wanted = !tick ? inOmi : tick.file === file || tick.inherited ? tick.completed : undefined;
  return wanted !== undefined && done === !wanted;
}

const UNMATCHED = {
  ambiguous: "Several tasks or lines have these words, so it is unclear which is meant. Tick it in the app.",
  rewritten: "Its line has too few of the task's words to be sure that it is that task. Tick it in the app.",
  unlisted: "Omi has not listed this task in the app's Tasks tab. The tick is sent if it does.",
};

/** Why Omi does not have the box as it stands, if it does not. `delay` is why a tick that can be sent waits. */
export function whyUnsent(
  pending: Pending,
  box: SeenBox,
  { inOmi, delay }: { inOmi?: boolean; delay: string },
): string | undefined {
  if (box.unmatched) return UNMATCHED[box.unmatched];
  if (box.done === undefined && inOmi === false)
    return "Its mark is neither a tick nor a blank, and Omi knows no other.";
  const tick = pending.get(box.task ?? "");
  if (!tick || box.done !== tick.completed) return undefined;
  return whyHeld(tick) ?? delay;
}

function whyHeld({ held, refusal, inherited }: PendingTick): string | undefined {
  if (!held) return undefined;
  const remedy = "To send it, undo the box, let a sync pass, and set it again.";
  if (refusal) return `Omi will not change the task: ${refusal}. ${remedy}`;
  if (inherited) return `Omi has replaced the task, and the new one may not be the same. ${remedy}`;
  return `It may come from an older copy of the file, or have been refused by Omi. ${remedy}`;
}
