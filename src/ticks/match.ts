import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import type { Box } from "./boxes.ts";

/** A standalone task, as a file should show it. */
export interface Expected {
  id: string;
  completed: boolean;
  description: string;
  /** With its link and date. */
  line: string;
}

/** A box as it was when the file was last seen. */
export interface Seen {
  /** From `lineDigest`. */
  line: string;
  done?: boolean;
  task?: string;
}

// Windows-1252 saves these signs as question marks.
const DONE_ON = /(?:✅|\?) ?\d{4}-\d\d-\d\d/gu;
const DUE_ON = /(?:📅|\?\?) ?\d{4}-\d\d-\d\d/u;
const LINK = /\[((?:\\.|[^\\\]])*)\]\([^)]*\)/g;
const LAST_LINK = new RegExp(`${LINK.source}\\s*$`);
const WORD = /[\p{L}\p{M}\p{N}]+|\p{Extended_Pictographic}/gu;

export function lineDigest(text: string): string {
  return digest(wordsOf(text.replace(DONE_ON, "").replace("📅", "")).join(" "));
}

/** The box of each task, where that is certain: no other task could be on its line, and no other line be the task. */
export function matchBoxes(tasks: Expected[], boxes: Box[], seen: Seen[] | undefined): Map<Expected, Box> {
  const matches = new Map<Expected, Box>();
  const free = new Set(boxes);
  const unmatched = (): Expected[] => tasks.filter((task) => !matches.has(task));
  const was = new Map(seen?.map((box, position) => [box.task, { ...box, position }]));

  function match(candidates: [Expected, Box][]): void {
    const rivals = groupBy(candidates, ([, box]) => box);
    for (const [task, pairs] of groupBy(candidates, ([task]) => task)) {
      // The same words can stand in a summary, or in the person's own list.
      const [box, another] = pairs.map(([, box]) => box).filter((box) => pairs.length === 1 || box.atHome);
      if (!box || another || rivals.get(box)?.length !== 1) continue;
      matches.set(task, box);
      free.delete(box);
    }
  }

  function matchEqual(ofTask: (task: Expected) => string | undefined, ofBox: (text: string) => string): void {
    const byKey = groupBy([...free], (box) => ofBox(box.text));
    for (const [key, [task, another]] of groupBy(unmatched(), ofTask))
      if (key && task && !another) match((byKey.get(key) ?? []).map((box) => [task, box]));
  }

  matchEqual(({ id }) => was.get(id)?.line, lineDigest);
  matchEqual(({ line }) => lineDigest(line), lineDigest);
  const description = (task: Expected): string => wordsOf(task.description).join(" ");
  matchEqual(description, (text) => shownWords(undated(text)).join(" "));
  matchEqual(description, (text) => shownWords(undated(text).replace(LAST_LINK, "")).join(" "));

  // A task has lost its line, and a line is new: the person has reworded it.
  const familiar = new Set(seen?.map((box) => box.line));
  const novel = boxes.flatMap((box, position) =>
    free.has(box) && !familiar.has(lineDigest(box.text))
      ? [{ box, position, words: shownWords(box.text) }]
      : [],
  );
  match(
    unmatched().flatMap((task) => {
      const own = wordsOf(task.description);
      const before = was.get(task.id);
      const fits = ({ words, position }: (typeof novel)[number]): boolean => {
        if (!seen) return own.every((word, index) => words[index] === word);
        const kept = own.filter((word) => words.includes(word)).length / own.length;
        return kept === 1 || (kept >= 0.5 && position === before?.position && boxes.length === seen.length);
      };
      if (own.length === 0 || (seen && !before)) return [];
      return novel.filter(fits).map(({ box }): [Expected, Box] => [task, box]);
    }),
  );
  return matches;
}

function undated(text: string): string {
  return text.replace(DONE_ON, "").split(DUE_ON)[0] ?? "";
}

/** Without where its links lead. */
function shownWords(text: string): string[] {
  return wordsOf(text.replace(LINK, "$1").replace(/\[\[[^\]|]*\|/g, ""));
}

function wordsOf(text: string): string[] {
  return text.normalize("NFC").toLowerCase().match(WORD) ?? [];
}
