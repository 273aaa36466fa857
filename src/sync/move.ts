import { Failure } from "../base/failure.ts";
import { foldPath, type Layout, notePaths, noteStem } from "../note/path.ts";
import type { Index, TrackedNote } from "../state/schema.ts";
import { attemptEach, succeed } from "./attempt.ts";
import type { Cycle } from "./context.ts";
import { claimPath } from "./publish.ts";
import { ensureScanned } from "./scan.ts";

/** After a change of NOTE_PATH or TZ, marks the notes that we placed and that now belong elsewhere. */
export function takeLayout(index: Index, { template, timeZone }: Layout): void {
  const [before, now] = [index.layout, { template, timeZone }];
  index.layout = now;
  if (!before || (before.template === template && before.timeZone === timeZone)) return;
  for (const note of index.notes.values()) {
    if (!note.placedByPerson && noteStem(note.fields, before) !== noteStem(note.fields, now))
      note.misplaced = true;
  }
}

/** The index holds all that a path is made from, so this asks Omi nothing. */
export async function moveMisplaced(cycle: Cycle): Promise<void> {
  const { index, report, unsettled } = cycle;
  const due = (): { key: string; path: string; note: TrackedNote }[] =>
    [...index.notes]
      .filter(
        ([key, note]) =>
          note.misplaced && !note.missing && !note.adopted && !unsettled.has(key) && !report.hasFailed(key),
      )
      .map(([key, note]) => ({ key, path: note.path, note }));
  if (due().length === 0) return;
  const { taken } = await ensureScanned(cycle);
  await attemptEach(cycle, due(), ({ note }) => move(cycle, note, taken));
}

async function move(cycle: Cycle, note: TrackedNote, taken: Set<string>): Promise<void> {
  const from = note.path;
  const paths = notePaths(note.fields, cycle.settings);
  const isOwnName = (path: string): boolean => foldPath(path) === foldPath(from);
  // A name that differs only in letter case is free, unless another file has it too.
  if (paths.some(isOwnName) && ![...cycle.index.others.keys()].some(isOwnName)) taken.delete(foldPath(from));

  while (!paths.includes(note.path)) {
    const to = claimPath(taken, paths);
    if (!to) throw new Failure("failed", "Every name that it may take is in use. Rename one of those files.");
    const result = await cycle.store.move(from, to);
    if (result === "missing") return;
    // A store that ignores letter case finds the note in its own way, and it keeps its name.
    if (result === "taken" && isOwnName(to)) break;
    if (result === "done") {
      note.path = to;
      succeed(cycle, note.fields.id, { outcome: "renamed", path: from, to });
    }
  }
  taken.add(foldPath(note.path));
  note.misplaced = undefined;
}
