/** A line of a file that opens with a box. */
export interface Box {
  /** Undefined for a mark that is neither a tick nor a blank, such as the `-` of a cancelled task. */
  done: boolean | undefined;
  /** What follows the box, without TASK_TAG. */
  text: string;
  /** Where its mark stands in the file. */
  at: number;
  /** Whether it is under the heading that we write tasks under. */
  inTaskSection: boolean;
}

const LINE =
  /^(?:(?<fence> {0,3}(?:```|~~~)).*|##[ \t]+(?<heading>.*)|(?<opening>[ \t>]*(?:[-*+]|\d+[.)])[ \t]+\\?\[)(?<mark>[^\]\r\n])\\?\][ \t]+(?<text>.*))$/gm;
const TASK_HEADING = /^(action items|tasks)\b/i;
const MARKS: Record<string, boolean> = { x: true, X: true, " ": false };
/** As Obsidian Tasks writes it. */
const DONE_DATE = / ?✅\ufe0f? ?\d{4}-\d\d-\d\d/u;

export function boxesIn(file: string, tag?: string): Box[] {
  const boxes: Box[] = [];
  let [inTaskSection, inCode] = [false, false];
  for (const { groups = {}, index } of file.matchAll(LINE)) {
    const { fence, heading, opening = "", mark, text = "" } = groups;
    if (fence) inCode = !inCode;
    // A fence that the person left open must not hide the tasks below it.
    else if (heading !== undefined && (!inCode || TASK_HEADING.test(heading)))
      [inTaskSection, inCode] = [TASK_HEADING.test(heading), false];
    else if (mark && !inCode)
      boxes.push({ done: MARKS[mark], text: without(tag, text), at: index + opening.length, inTaskSection });
  }
  return boxes;
}

/** Ticks those of these boxes that are open, and opens the others. A done date goes with its tick. */
export function toggled(file: string, boxes: Box[]): string {
  return boxes
    .toSorted((left, right) => right.at - left.at)
    .reduce((text, { at, done }) => {
      const toggle = (line: string): string => (done ? ` ${line.replace(DONE_DATE, "")}` : `x${line}`);
      return text.slice(0, at) + text.slice(at + 1).replace(/.*/, toggle);
    }, file);
}

function without(tag: string | undefined, text: string): string {
  return text.replace(/(?:^|\s)#\S+/g, (found) => (found.trim().replaceAll("\\", "") === tag ? "" : found));
}
