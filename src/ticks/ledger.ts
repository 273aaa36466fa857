import { digest } from "../base/hash.ts";
import type { ActionItem } from "../omi/schemas.ts";
import { type Box, toggled } from "./boxes.ts";
import { type Look, look, type Origin } from "./decide.ts";
import type { Expected } from "./match.ts";
import type { TickState } from "./state.ts";

// What the boxes of the notes and of the page have come to say. `tasks` are those that the file should show.

type Ledger = Pick<TickState, "files" | "wishes">;

export function observe(ledger: Ledger, key: string, text: string, origin: Origin, tasks: Expected[]): Look {
  const found = look(text, origin, tasks, ledger.files.get(key)?.boxes);
  ledger.files.set(key, { tasks: digestOf(tasks), boxes: found.seen });
  for (const [id, wish] of found.wishes) {
    if (wish) ledger.wishes.set(id, wish);
    else ledger.wishes.delete(id);
  }
  return found;
}

/** The file was read while its tasks were not known, so it is to be read again once they are. */
export function forgetMatch({ files }: Ledger, key: string): void {
  const file = files.get(key);
  if (file) file.tasks = "";
}

/** The file has not been looked at since these became its tasks. */
export function isUnmatched({ files }: Ledger, key: string, tasks: ActionItem[]): boolean {
  return files.get(key)?.tasks !== digestOf(tasks);
}

/** When last seen, it had a box that Omi has since overtaken. */
export function lags({ files, wishes }: Ledger, key: string, tasks: ActionItem[]): boolean {
  const boxes = new Map(files.get(key)?.boxes.map((box) => [box.task, box.done]));
  return tasks.some(({ id, completed }) => boxes.get(id) === !completed && !wishes.has(id));
}

/** The text, which has just been observed, with each box that lags set as Omi has it. */
export function caughtUp({ files, wishes }: Ledger, key: string, text: string, tasks: Expected[]): string {
  const { differing } = look(text, "found", tasks, files.get(key)?.boxes);
  return toggled(
    text,
    [...differing].flatMap(([id, box]): Box[] => (wishes.has(id) ? [] : [box])),
  );
}

/** Forgets the wishes that have come true or have lost their task, and gives the tasks to send. */
export function toSend({ wishes }: Ledger, tasks: ActionItem[]): ActionItem[] {
  const open = tasks.filter(({ id, completed }) => wishes.get(id)?.completed === !completed);
  const standing = new Set(open.map(({ id }) => id));
  for (const id of wishes.keys()) if (!standing.has(id)) wishes.delete(id);
  return open.filter(({ id }) => !wishes.get(id)?.held);
}

function digestOf(tasks: Pick<Expected, "id" | "description">[]): string {
  return digest(
    tasks
      .map(({ id, description }) => `${id} ${description}`)
      .sort()
      .join("\n"),
  );
}
