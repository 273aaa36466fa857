import { foldPath, notePaths, plainerPaths } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { tryNames } from "./names.ts";
import type { WriteContext } from "./writer.ts";

/** Gives a note the best path that is free. The index holds all that a path is made from. */
export async function move(context: WriteContext, note: TrackedNote): Promise<void> {
  const { folder, writer, waits, reporter, index, layout } = context;
  const { path: from, fields } = note;
  folder.ensureReadable(from);
  if ((await waits.readAndCheck(fields.id, from)) === "wait") return;
  const paths = notePaths(fields, layout);
  const isOwnName = (path: string): boolean => foldPath(path) === foldPath(from);
  // Its own name is free for it, in any letter case, unless another file has it too.
  if (paths.some(isOwnName) && ![...index.others.keys()].some(isOwnName)) folder.release(from);

  let path = from;
  await tryNames(
    (candidates) => folder.claim(candidates) ?? candidates.find((candidate) => candidate === from),
    { paths, plainerPaths: () => plainerPaths(fields, layout) },
    async (to) => {
      const result = to === from ? "taken" : await writer.store.move(from, to);
      if (result === "done") {
        path = to;
        reporter.succeed(fields.id, { outcome: "renamed", path: from, to });
      }
      // A store that ignores letter case finds the note in its own way, and it keeps its name.
      return result !== "taken" || isOwnName(to);
    },
  );
  folder.claim([path]);
  standing.moved(note, path);
}
