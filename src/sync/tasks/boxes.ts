import { DONE_DATE } from "../../note/task-fields.ts";

/** A list item that opens with a box. */
export interface Box {
  /** Undefined for a mark that is neither a tick nor a blank, such as the `-` of a cancelled task. */
  done: boolean | undefined;
  /** What follows the box, on one line, without TASK_TAG and the done date. */
  text: string;
  /** Its first line alone, since the lines below may be the person's remarks. */
  firstLine: string;
  /** Where its mark stands in the file, and where the item ends. */
  at: number;
  end: number;
  /** Whether it is under the heading that we write tasks under. */
  inTaskSection: boolean;
}

const LINE =
  /^(?:(?<fence> {0,3}(?:```|~~~)).*|##[ \t]+(?<heading>.*)|(?<opening>[ \t>]*(?:[-*+]|\d+[.)])[ \t]+\\?\[)(?<mark>[^\]\r\n])\\?\][ \t]+(?<text>.*(?:\r?\n[ \t]+(?![-*+]\s|\d+[.)]\s|>|```|~~~)\S.*)*))$/gm;
const TASK_HEADING = /^(action items|tasks)\b/i;
const MARKS: Record<string, boolean> = { x: true, X: true, " ": false };

export function boxesIn(file: string, tag?: string): Box[] {
  const boxes: Box[] = [];
  let [inTaskSection, inCode] = [false, false];
  for (const { 0: whole, groups = {}, index } of file.matchAll(LINE)) {
    const { fence, heading, opening = "", mark, text = "" } = groups;
    if (fence) inCode = !inCode;
    // A fence that the person left open must not hide the tasks below it.
    else if (heading !== undefined && (!inCode || TASK_HEADING.test(heading)))
      [inTaskSection, inCode] = [TASK_HEADING.test(heading), false];
    else if (mark && !inCode) {
      const item = without(tag, text);
      const oneLine = item.replace(DONE_DATE, "").replace(/\r?\n[ \t]*/g, " ");
      const place = { at: index + opening.length, end: index + whole.length, inTaskSection };
      boxes.push({ done: MARKS[mark], text: oneLine, firstLine: item.replace(/\r?\n.*/s, ""), ...place });
    }
  }
  return boxes;
}

/** Ticks those of these boxes that are open, and opens the others. A done date goes with its tick. */
export function toggled(file: string, boxes: Box[]): string {
  return boxes
    .toSorted((left, right) => right.at - left.at)
    .reduce((text, { at, end, done }) => {
      const item = text.slice(at + 1, end);
      return text.slice(0, at) + (done ? ` ${item.replace(DONE_DATE, "")}` : `x${item}`) + text.slice(end);
    }, file);
}

function without(tag: string | undefined, text: string): string {
  return text.replace(/(?:^|\s)#\S+/g, (found) => (found.trim().replaceAll("\\", "") === tag ? "" : found));
}
