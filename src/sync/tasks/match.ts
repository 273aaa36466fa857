import { groupBy } from "../../base/group-by.ts";
import { digest } from "../../base/hash.ts";
import { RECURS } from "../../note/task-fields.ts";
import type { ActionItem } from "../../omi/schemas.ts";
import type { Box } from "./boxes.ts";
import type { SeenBox } from "./state.ts";
import type { WrittenTasks } from "./version.ts";

/** A standalone task that a file may show. */
export interface Task extends ActionItem {
  /** As we would write it, with its link and date. */
  line: string;
  /** The `wordsDigest` of each description that it has had. */
  wordings: string[];
}

// Windows-1252 saves these signs as question marks. Stored digests depend on the first pattern.
const DONE_DATE = /(?:✅|\?) ?\d{4}-\d\d-\d\d/gu;
const DUE_DATE = /(?:📅|\?\?|\[due::) ?(\d{4}-\d\d-\d\d)/u;
const LINK = /\[((?:\\.|[^\\\]])*)\]\([^)]*\)/g;
const LAST_LINK = new RegExp(`${LINK.source}\\s*$`);
const WORD = /[\p{L}\p{M}\p{N}]+|\p{Extended_Pictographic}/gu;

/** Identifies a line, whatever its marks and its done date. It is stored, so it must not change. */
export function lineDigest(text: string): string {
  return wordsDigest(text.replace(DONE_DATE, "").replace("📅", ""));
}

export function wordsDigest(text: string): string {
  return digest(wordsOf(text).join(" "));
}

/** The `wordsDigest` of each run of words that a line opens with. */
function openingsOf({ text }: Box): string[] {
  const words = shownWords(text);
  return words.map((_, last) => digest(words.slice(0, last + 1).join(" ")));
}

/** The share of a text's words that are among these. */
export function shareKept(text: string, words: string[]): number {
  const own = wordsOf(text);
  return own.filter((word) => words.includes(word)).length / (own.length || 1);
}

/** The digests that a task's line may have, and how a line is digested to compare. The surest comes first. */
const EXACT_MATCHES: [(task: Task, lastSeen?: SeenBox) => string[], (line: string) => string][] = [
  // When Omi rewords a task on the page, the merge may keep the person's old line beside the new one.
  [({ line, wordings }) => (wordings.length > 1 ? [lineDigest(line)] : []), lineDigest],
  [(_, lastSeen) => [lastSeen?.line ?? ""], lineDigest],
  [({ line }) => [lineDigest(line)], lineDigest],
  [({ wordings }) => wordings, (line) => digest(shownWords(undated(line)).join(" "))],
  [({ wordings }) => wordings, (line) => digest(shownWords(undated(line).replace(LAST_LINK, "")).join(" "))],
];

/** The box of each task, where that is certain: no other task could be on its line, and no other line be the task. */
export function matchBoxes(tasks: Task[], boxes: Box[], seen: SeenBox[] | undefined): Map<Task, Box> {
  const matches = new Map<Task, Box>();
  const free = new Set(boxes);
  const lastSeen = new Map(seen?.map((box, position) => [box.task, { ...box, position }]));

  function match(candidatesOf: (task: Task) => Box[]): void {
    const candidates = new Map(tasks.map((task) => [task, matches.has(task) ? [] : candidatesOf(task)]));
    const claims = groupBy([...candidates.values()].flat(), (box) => box);
    for (const [task, own] of candidates) {
      const box = choose(own);
      if (!box || claims.get(box)?.length !== 1) continue;
      matches.set(task, box);
      free.delete(box);
    }
  }

  for (const [ofTask, ofLine] of EXACT_MATCHES)
    for (const part of ["text", "firstLine"] as const) {
      const byDigest = groupBy([...free], (box) => ofLine(box[part]));
      match((task) => ofTask(task, lastSeen.get(task.id)).flatMap((key) => byDigest.get(key) ?? []));
    }

  // A task has lost its line, and a line is new: the person has reworded it.
  const familiar = new Set(seen?.map((box) => box.line));
  const novel = [...free]
    .filter(({ text }) => !familiar.has(lineDigest(text)))
    .map((box) => ({ box, words: shownWords(box.text), openings: openingsOf(box) }));
  match((task) => {
    const before = lastSeen.get(task.id);
    if (seen && !before) return [];
    const inItsPlace = before && boxes.length === seen?.length ? boxes[before.position] : undefined;
    return novel.flatMap(({ box, words, openings }) => {
      if (task.wordings.some((wording) => openings.includes(wording))) return box;
      return seen && shareKept(task.description, words) >= (box === inItsPlace ? 0.5 : 1) ? box : [];
    });
  });
  return matches;
}

/** Which of the lines that fit a task is the task, if that can be told. */
function choose(candidates: Box[]): Box | undefined {
  // The same words can stand in a summary, or in the person's own list.
  const boxes = candidates.filter((box) => candidates.length === 1 || box.inTaskSection);
  if (boxes.length > 1 && !boxes.every(({ text }) => RECURS.test(text))) return undefined;
  // When a recurring task is ticked, Obsidian Tasks adds a line for the next time. That one is the person's own.
  const due = ({ text }: Box): string => DUE_DATE.exec(text)?.[1] ?? "";
  const isOpen = ({ done }: Box): number => Number(!done);
  return boxes.sort((left, right) => isOpen(left) - isOpen(right) || due(left).localeCompare(due(right)))[0];
}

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

function undated(text: string): string {
  return text.replace(DONE_DATE, "").split(DUE_DATE)[0] ?? "";
}

/** The words of a line, without its links' targets. */
function shownWords(text: string): string[] {
  return wordsOf(text.replace(LINK, "$1").replace(/\[\[[^\]|]*\|/g, ""));
}

export function wordsOf(text: string): string[] {
  return text.normalize("NFC").toLowerCase().match(WORD) ?? [];
}
