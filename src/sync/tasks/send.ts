import { endsCycle } from "../../archive/report.ts";
import { asFailure } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { formatDuration } from "../../base/time.ts";
import { MissingScope, RateLimited } from "../../omi/client.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import { setCompleted, WRITE_SCOPE } from "../../omi/tasks.ts";
import { isShown, PAGE, pathOf, type TickContext } from "./context.ts";
import type { SeenBox } from "./state.ts";

/** After this many failures in one cycle, Omi is taken to be down. */
const MAX_FAILURES = 3;

/** Ticks or unticks in Omi each task that has a pending tick. One that does not get through stays pending. */
export async function sendTicks(context: TickContext, save: () => Promise<void>): Promise<void> {
  const { state, omi, reporter, ticks, cached, settings } = context;
  const { log, report } = reporter;
  const due = (cached.rows ?? []).filter(({ id, conversation_id }) => {
    const tick = ticks.pending.get(id);
    const source = tick?.file ?? conversation_id ?? PAGE;
    return tick && !tick.held && (isShown(context, source) || !state.index.notes.has(source));
  });
  // After a crash, these are the ticks that Omi may have taken.
  if (due.length > 0) await save();

  const attempts = ({ id }: ActionItem): number => reporter.history(`task:${id}`).attempts;
  let failures = 0;
  for (const [done, task] of due.sort((left, right) => attempts(left) - attempts(right)).entries()) {
    if (ticks.sendAt > omi.clock.now() || failures === MAX_FAILURES) return;
    const completed = !task.completed;
    // Messages name the file, so that a task's words stay out of the log.
    const path = pathOf(context, task.conversation_id ?? "") ?? pathOf(context, PAGE) ?? "tasks";
    try {
      const refusal = settings.dryRun ? undefined : await setCompleted(omi, task.id, completed);
      ticks.denied = false;
      if (refusal) {
        ticks.pending.set(task.id, { ...ticks.pending.get(task.id), completed, held: true, refusal });
        log.warn(
          { path },
          `Omi will not change a task of "${path}": ${refusal}. Your box stays as you set it.`,
        );
        continue;
      }
      task.completed = completed;
      ticks.pending.delete(task.id);
      report.ticks.push({ id: task.id, task: task.description, completed });
      if (!settings.dryRun)
        log.info({ path }, `${completed ? "Ticked" : "Reopened"} a task of "${path}" in Omi`);
    } catch (error) {
      if (error instanceof MissingScope) {
        if (!ticks.denied) log.warn(`Ticks are not sent to Omi. ${error.message}`);
        ticks.denied = true;
        return;
      }
      if (error instanceof RateLimited) {
        ticks.sendAt = omi.clock.now() + error.wait;
        const waiting = count(due.length - done, "tick");
        return log.info(`Omi's rate limit holds back ${waiting} for ${formatDuration(error.wait)}.`);
      }
      if (endsCycle(error)) throw error;
      failures++;
      reporter.fail(
        { key: `task:${task.id}`, path },
        `A tick did not reach Omi. ${asFailure(error).message}`,
      );
    }
  }
}

/** The boxes that Omi does not have as they stand, for `status`. */
export function unsentTicks(context: TickContext): { path: string; reason: string }[] {
  return [...context.ticks.files].flatMap(([key, { boxes }]) => {
    const path = pathOf(context, key);
    const reasons = boxes.flatMap((box) => whyUnsent(context, box) ?? []);
    return path ? reasons.map((reason) => ({ path, reason: whyNoneIsSent(context, key) ?? reason })) : [];
  });
}

function whyNoneIsSent(context: TickContext, key: string): string | undefined {
  if (context.settings.taskSync === "read")
    return "TASK_SYNC=read sends nothing to Omi. Tick it in the app, or set TASK_SYNC=both.";
  if (context.cached.denied) return "The Omi key lacks action_items:read. Make a new key that has it.";
  return isShown(context, key) ? undefined : "Its conversation is skipped, or Omi does not show it.";
}

const UNMATCHED = {
  ambiguous: "Several tasks or lines have these words, so it is unclear which is meant. Tick it in the app.",
  rewritten: "Its line has too few of the task's words to be sure that it is that task. Tick it in the app.",
  unlisted: "Omi has not listed this task in the app's Tasks tab. The tick is sent if it does.",
};
const REMEDY = "To send it, undo the box, let a sync pass, and set it again.";

function whyUnsent({ ticks, tasks, clock }: TickContext, box: SeenBox): string | undefined {
  const [task, tick] = [tasks.byId.get(box.task), ticks.pending.get(box.task ?? "")];
  if (box.unmatched) return UNMATCHED[box.unmatched];
  if (box.done === undefined && task?.completed === false)
    return "Its mark is neither a tick nor a blank, and Omi knows no other.";
  if (!tick || box.done !== tick.completed) return undefined;
  if (tick.held) {
    if (tick.refusal) return `Omi will not change the task: ${tick.refusal}. ${REMEDY}`;
    if (tick.inherited) return `Omi has replaced the task, and the new one may not be the same. ${REMEDY}`;
    return `It may come from an older copy of the file, or have been refused by Omi. ${REMEDY}`;
  }
  if (task?.isGone) return "Omi no longer lists this task.";
  if (ticks.denied) return `The Omi key lacks ${WRITE_SCOPE}. Make a new key that has it.`;
  if (ticks.sendAt > clock.now()) return "It waits for Omi's rate limit, and is sent within the hour.";
  return "It has not reached Omi yet. The next sync sends it.";
}
