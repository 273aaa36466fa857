/** A line of a file that opens with a box. */
export interface Box {
  /** Undefined for a mark that is neither a tick nor a blank, such as the `-` of a cancelled task. */
  done: boolean | undefined;
  /** What follows the box. */
  text: string;
  /** Where its mark stands in the file. */
  at: number;
  /** Under the heading that we write tasks under. */
  atHome: boolean;
}

const LINE =
  /^(?:(?<fence> {0,3}(?:```|~~~)).*|##[ \t]+(?<heading>.*)|(?<opening>[ \t>]*(?:[-*+]|\d+[.)])[ \t]+\\?\[)(?<mark>[^\]\r\n])\\?\][ \t]+(?<text>.*))$/gm;
const HOME = /^(action items|tasks)\b/i;
const MARKS: Record<string, boolean> = { x: true, X: true, " ": false };

export function boxesIn(file: string): Box[] {
  const boxes: Box[] = [];
  let [atHome, inCode] = [false, false];
  for (const { groups = {}, index } of file.matchAll(LINE)) {
    const { fence, heading, opening = "", mark, text = "" } = groups;
    if (fence) inCode = !inCode;
    // A fence that the person left open must not hide the tasks below it.
    else if (heading !== undefined && (!inCode || HOME.test(heading)))
      [atHome, inCode] = [HOME.test(heading), false];
    else if (mark && !inCode) boxes.push({ done: MARKS[mark], text, at: index + opening.length, atHome });
  }
  return boxes;
}

/** The file with these boxes ticked if they were open, and open if they were ticked. */
export function toggled(file: string, boxes: Box[]): string {
  return boxes.reduce(
    (text, { at, done }) => text.slice(0, at) + (done ? " " : "x") + text.slice(at + 1),
    file,
  );
}
