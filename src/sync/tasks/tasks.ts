import { groupBy } from "../../base/group-by.ts";
import { SECOND } from "../../base/time/clock.ts";
import { toMillis } from "../../base/time/instant.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import { type Task, wordsDigest } from "./match.ts";
import type { TickState } from "./state.ts";

/** The standalone tasks that Omi lists, and those that it has stopped listing while notes still show them. */
export class TaskList {
  readonly listed: ActionItem[];
  readonly #byId: Map<string | undefined, ActionItem>;
  readonly #byConversation: Map<string | undefined, ActionItem[]>;
  readonly #wordings = new Map<string, string[] | undefined>();
  readonly #gone = new Set<string | undefined>();

  constructor(listed: ActionItem[], remembered: TickState["standalone"]) {
    this.listed = listed;
    this.#byId = new Map(listed.map((task) => [task.id, task]));
    for (const [conversation_id, own] of remembered) {
      for (const { id, wordings, completed } of own) {
        if (id === undefined) continue;
        this.#wordings.set(id, wordings);
        if (this.#byId.has(id)) continue;
        this.#gone.add(id);
        this.#byId.set(id, { id, conversation_id, completed, description: "", created_at: null });
      }
    }
    this.#byConversation = groupBy([...this.#byId.values()], (task) => task.conversation_id);
  }

  conversations(): string[] {
    return [...this.#byConversation.keys()].filter((id) => id !== undefined);
  }

  of(conversation: string): ActionItem[] {
    return this.#byConversation.get(conversation) ?? [];
  }

  /** Undefined for an unknown task. */
  isDone(id: string | undefined): boolean | undefined {
    return this.#byId.get(id)?.completed;
  }

  isGone(id: string | undefined): boolean {
    return this.#gone.has(id);
  }

  forMatching(tasks: ActionItem[], lineOf: (task: ActionItem) => string): Task[] {
    return tasks.map((task) => {
      const { id, completed, description, created_at, updated_at } = task;
      const wordings = this.#wordings.get(id) ?? [wordsDigest(description)];
      // Omi sets both dates when it makes a task.
      const isAsMade = updated_at !== undefined && toMillis(updated_at - (created_at ?? 0)) < SECOND;
      const changedAt = isAsMade ? 0 : updated_at && toMillis(updated_at);
      return { id, completed, description, wordings, changedAt, line: lineOf(task) };
    });
  }
}
