import { lazily } from "../base/lazy.ts";
import { type Box, boxesIn } from "./boxes.ts";
import { type Expected, lineDigest, matchBoxes, type Seen } from "./match.ts";
import { writtenDone } from "./version.ts";

/** How a file came to hold its text. */
export type Origin = "found" | "went back" | "written";

/** A box that the person set, and Omi has not. While it stands, we leave the task's boxes alone. */
export interface Wish {
  completed: boolean;
  /** Not to be sent: Omi has refused it, or it may come from the past. */
  held?: boolean;
}

export interface Look {
  seen: Seen[];
  /** By task. Undefined takes a wish back. */
  wishes: Map<string, Wish | undefined>;
  /** The boxes that say otherwise than Omi, by task. */
  differing: Map<string, Box>;
}

/** What a file's boxes say, against how they last stood. */
export function look(text: string, origin: Origin, tasks: Expected[], earlier: Seen[] | undefined): Look {
  const boxes = boxesIn(text);
  const matches = matchBoxes(tasks, boxes, earlier);
  const byTask = new Map(earlier?.map((box) => [box.task, box]));
  // A line that passes to a new task of the same text brings no tick for it.
  const byLine = new Map(earlier?.filter((box) => box.task).map((box) => [box.line, box]));

  const wishes: Look["wishes"] = new Map();
  const differing: Look["differing"] = new Map();
  const wasWrittenDone = lazily(() => writtenDone(text));
  for (const [{ id, description, completed }, box] of matches) {
    if (box.done === undefined) continue;
    if (box.done !== completed) differing.set(id, box);
    const before = byTask.get(id) ?? byLine.get(lineDigest(box.text));
    // Where the last look says nothing of this version, the file itself knows whose tick it is.
    const isUnwatched = !before || origin !== "found";
    if (isUnwatched && box.done && !completed && wasWrittenDone()(description)) continue;
    const verdict = judge(box.done, before?.done, completed, origin);
    if (verdict === "take back") wishes.set(id, undefined);
    else if (verdict !== "nothing") wishes.set(id, { completed: box.done, held: verdict === "hold" });
  }

  const owners = new Map(Array.from(matches, ([task, box]) => [box, task.id]));
  const seen = boxes.map((box) => ({ line: lineDigest(box.text), done: box.done, task: owners.get(box) }));
  return { seen, wishes, differing };
}

/** The side that has changed wins. Where that is Omi, the box only lags, and there is nothing to send. */
function judge(
  done: boolean,
  before: boolean | undefined,
  inOmi: boolean,
  origin: Origin,
): "send" | "hold" | "take back" | "nothing" {
  if (done === before) return "nothing";
  if (origin !== "found") return done && !inOmi ? "hold" : "nothing";
  if (done === inOmi) return before === undefined ? "nothing" : "take back";
  // With nothing remembered, done wins.
  return done || before !== undefined ? "send" : "nothing";
}
