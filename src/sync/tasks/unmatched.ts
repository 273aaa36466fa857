import { groupBy } from "../../base/group-by.ts";
import type { Box } from "./boxes.ts";
import { lineDigest, openingsOf, type Task } from "./match.ts";
import type { SeenBox } from "./state.ts";
import type { WrittenTasks } from "./version.ts";

/**
 * What to remember of each box. One that has no task is marked if it stands for a task of Omi's and differs from
 * it, so that `status` can say so. The person's own tasks are not marked.
 */
export function describeBoxes(
  boxes: Box[],
  tasks: Task[],
  matches: Map<Task, Box>,
  earlier: SeenBox[],
  written: WrittenTasks,
): SeenBox[] {
  const owners = new Map(Array.from(matches, ([task, box]) => [box, task.id]));
  const all = boxes.map(
    (box): SeenBox => ({ line: lineDigest(box.text), done: box.done, task: owners.get(box) }),
  );
  const boxless = new Set(tasks.filter((task) => !matches.has(task)));
  let rest = boxes.flatMap((box, at) =>
    box.inTaskSection && !owners.has(box) ? { box, seen: all[at] as SeenBox, openings: openingsOf(box) } : [],
  );

  // Lines with the words of tasks that cannot be told apart.
  for (const alike of groupBy([...boxless], ({ wordings }) => wordings.at(-1)).values()) {
    const wordings = alike.flatMap((task) => task.wordings);
    const lines = rest.filter(({ openings }) => openings.some((opening) => wordings.includes(opening)));
    if (lines.length === 0) continue;
    const inOmi = alike.map(({ completed }) => completed);
    mark(lines, inOmi, "ambiguous");
    rest = rest.filter((line) => !lines.includes(line));
    for (const task of alike) boxless.delete(task);
  }

  // Lines that we wrote for a task which the Tasks tab lacks.
  const byItem = groupBy(rest, ({ box }) => written(box.text));
  if (rest.length > 0) for (const box of matches.values()) byItem.delete(written(box.text) ?? []);
  for (const [inOmi, lines] of byItem) if (inOmi) mark(lines, inOmi, "unlisted");

  // A new line that appeared when a task's own line vanished may be that task, in other words.
  const byLine = new Map(earlier.map((box) => [box.line, box]));
  const vanished = [...boxless].filter(({ id }) => earlier.some(({ task }) => task === id));
  for (const { seen } of byItem.get(undefined) ?? []) {
    const before = byLine.get(seen.line);
    const task = before ? [...boxless].find(({ id }) => id === before.replaces) : vanished.shift();
    seen.replaces = task?.id;
    if (task && seen.done && !task.completed) seen.unmatched = "rewritten";
    // The merge keeps a ticked line when Omi drops its task, and `_written` then forgets it.
    else if (seen.done && before?.unmatched === "unlisted") seen.unmatched = "unlisted";
  }
  return all;
}

/** Marks as many of the lines as there are ticks too many, or too few. */
function mark(lines: { seen: SeenBox }[], inOmi: boolean[], why: SeenBox["unmatched"]): void {
  const ticks = Math.min(lines.filter(({ seen }) => seen.done).length, inOmi.length);
  const surplus = ticks - inOmi.filter(Boolean).length;
  const differing = lines.filter(({ seen }) => seen.done === surplus > 0);
  for (const { seen } of differing.slice(0, Math.abs(surplus))) seen.unmatched = why;
}
