import { Failure } from "../base/failure.ts";
import { SECOND } from "../base/time.ts";
import { newNote } from "../note/merge/merge.ts";
import { foldPath, notePaths, noteStem, plainerPaths } from "../note/path.ts";
import type { TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { filesInFolder, trackedFile } from "../state/tracked.ts";
import { StoreFailure } from "../store/store.ts";
import type { Entry } from "./context.ts";
import { mustWaitAt } from "./edit-wait.ts";
import { update } from "./update.ts";
import type { WriteContext } from "./writer.ts";

// The two steps that give a file its path: creating it and moving it.

const NO_FREE_NAME = "Every name that it may take is in use. Rename one of those files.";

/** Writes new files. One batch of intents covers their first paths, and a further attempt gets its own. */
export async function create(context: WriteContext, entries: Entry[]): Promise<void> {
  const { folder, writer, reporter, index, wall } = context;
  const unreadable = new Map(folder.lastScan?.unreadable);
  if (unreadable.size > 0) for (const [, { path }] of filesInFolder(index)) unreadable.delete(foldPath(path));
  const intents = entries.flatMap((entry) => {
    const { key, paths, draft, fresh } = entry;
    // An unknown file that cannot be read, at a path of this note's, is most likely this note.
    const obstacle = unreadable.size > 0 && paths.map((path) => unreadable.get(foldPath(path))).find(Boolean);
    const path = obstacle ? undefined : folder.claim(paths);
    if (!path) reporter.fail({ key, path: paths[0] ?? key }, obstacle || NO_FREE_NAME);
    if (!path) return [];
    const lostPath = trackedFile(index, key)?.path;
    // `_synced_at` counts whole seconds, and must be later in this file than in the one that has gone.
    const recreated = lostPath === undefined ? undefined : { at: wall.now() + SECOND, lostPath };
    const { text, lines } = (!recreated && fresh) || newNote(draft, recreated?.at ?? wall.now());
    return [{ key, path, entry, recreated, bytes: Buffer.from(text), lines, hash: draft.hash }];
  });
  if (intents.length === 0) return;

  const createOne = (first: (typeof intents)[number]): Promise<void> => {
    const { key, entry, bytes, recreated } = first;
    const claimed = [first.path];
    const claim = (paths: string[]): string | undefined => claimed.pop() ?? folder.claim(paths);
    return tryNames(entry, claim, async (path) => {
      // A file that no listing showed is in the way. It is this very note, or it is someone else's.
      if ((await writer.create(path === first.path ? first : { key, path, bytes })) === "taken")
        return !index.others.has(path) && update(context, entry, { path, justFound: false });
      folder.recordDraft(entry, path, bytes).recreated = recreated;
      reporter.succeed(key, { outcome: "created", path });
      return true;
    });
  };
  await writer.targets.lines.put(intents);
  await writer.batch(intents, () => reporter.each(intents, createOne));
}

/** Gives a note the best path that is free. The index holds all that a path is made from. */
export async function move(context: WriteContext, id: string, note: TrackedNote): Promise<void> {
  const { folder, writer, reporter, index, layout } = context;
  const { path: from, fields } = note;
  folder.ensureReadable(from);
  if (await mustWaitAt(context, id, from)) return;
  const paths = notePaths(fields, layout);
  const isOwnName = (path: string): boolean => foldPath(path) === foldPath(from);
  // Its own name is free for it, in any letter case, unless another file has it too.
  if (paths.some(isOwnName) && ![...index.others.keys()].some(isOwnName)) folder.release(from);

  let path = from;
  const claim = (all: string[]): string | undefined => folder.claim(all) ?? all.find((one) => one === from);
  await tryNames({ paths, plainerPaths: () => plainerPaths(fields, layout) }, claim, async (to) => {
    const result = to === from ? "taken" : await writer.targets.store.move(from, to);
    if (result === "done") {
      path = to;
      reporter.succeed(id, { outcome: "renamed", path: from, to });
    }
    // A store that ignores letter case finds the note in its own way, and it keeps its name.
    return result !== "taken" || isOwnName(to);
  });
  folder.claim([path]);
  standing.moved(note, path);
}

/** After a change of NOTE_PATH or TZ, marks the notes that we placed and that now belong elsewhere. */
export function takeLayout({ index, layout }: WriteContext): void {
  const { template, timeZone } = layout;
  const before = index.layout;
  index.layout = { template, timeZone };
  if (!before || (before.template === template && before.timeZone === timeZone)) return;
  for (const note of index.notes.values())
    if (noteStem(note.fields, before) !== noteStem(note.fields, layout)) standing.betterNameFound(note);
}

/**
 * Makes the attempt at one path after another, until it returns true. Once the store has refused a name, only
 * plainer ones are tried. If it refuses those too, the name was not the cause, and its first error is thrown.
 */
export async function tryNames(
  { paths, plainerPaths }: Pick<Entry, "paths" | "plainerPaths">,
  claim: (paths: string[]) => string | undefined,
  attempt: (path: string) => Promise<boolean>,
): Promise<void> {
  let refusal: StoreFailure | undefined;
  for (let path = claim(paths); path; path = claim(paths)) {
    try {
      if (await attempt(path)) return;
    } catch (error) {
      if (!(error instanceof StoreFailure && error.refusedName)) throw error;
      if (!refusal) paths = plainerPaths?.() ?? [];
      refusal ??= error;
    }
  }
  throw refusal ?? new Failure("failed", NO_FREE_NAME);
}
