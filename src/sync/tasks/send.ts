import { endsCycle, type Reporter } from "../../archive/reporter.ts";
import { asFailure } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { formatDuration } from "../../base/time/duration.ts";
import { MissingScope, type OmiClient, RateLimited } from "../../omi/client.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import { setCompleted, WRITE_SCOPE } from "../../omi/tasks.ts";
import type { TickState } from "./state.ts";

export interface SendContext {
  omi: OmiClient;
  reporter: Reporter;
  dryRun?: boolean;
  /** The file that shows a task. Messages name it, so that a task's words stay out of the log. */
  pathOf(task: ActionItem): string | undefined;
}

/** After this many failures in one cycle, Omi is taken to be down. */
const MAX_FAILURES = 3;

/** Ticks or unticks each task in Omi, and then here. One that does not get through stays pending. */
export async function sendTicks(
  tasks: ActionItem[],
  state: Pick<TickState, "pending" | "sendAt" | "denied">,
  { omi, reporter, dryRun, pathOf }: SendContext,
): Promise<void> {
  const { log, report } = reporter;
  const keyOf = (task: ActionItem): string => `task:${task.id}`;
  const attempts = (task: ActionItem): number => reporter.history(keyOf(task)).attempts;
  let failures = 0;
  for (const [done, task] of tasks.toSorted((left, right) => attempts(left) - attempts(right)).entries()) {
    if (state.sendAt > omi.clock.now() || failures === MAX_FAILURES) return;
    const completed = !task.completed;
    const path = pathOf(task) ?? "tasks";
    try {
      const refusal = dryRun ? undefined : await setCompleted(omi, task.id, completed);
      state.denied = false;
      if (refusal) {
        state.pending.set(task.id, { ...state.pending.get(task.id), completed, held: true, refusal });
        log.warn(
          { path },
          `Omi will not change a task of "${path}": ${refusal}. Your box stays as you set it.`,
        );
        continue;
      }
      task.completed = completed;
      state.pending.delete(task.id);
      report.ticks.push({ id: task.id, task: task.description, completed });
      if (!dryRun) log.info({ path }, `${completed ? "Ticked" : "Reopened"} a task of "${path}" in Omi`);
    } catch (error) {
      if (error instanceof MissingScope) {
        if (!state.denied) log.warn(`Ticks are not sent to Omi. ${error.message}`);
        state.denied = true;
        return;
      }
      if (error instanceof RateLimited) {
        state.sendAt = omi.clock.now() + error.wait;
        const waiting = count(tasks.length - done, "tick");
        return log.info(`Omi's rate limit holds back ${waiting} for ${formatDuration(error.wait)}.`);
      }
      if (endsCycle(error)) throw error;
      failures++;
      reporter.fail({ key: keyOf(task), path }, `A tick did not reach Omi. ${asFailure(error).message}`);
    }
  }
}

/** Why a tick that is fit to be sent is still pending. */
export function whyDelayed({ denied, sendAt }: Pick<TickState, "denied" | "sendAt">, now: number): string {
  if (denied) return `The Omi key lacks ${WRITE_SCOPE}. Make a new key that has it.`;
  if (sendAt > now) return "It waits for Omi's rate limit, and is sent within the hour.";
  return "It has not reached Omi yet. The next sync sends it.";
}
