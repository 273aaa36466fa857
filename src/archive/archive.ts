import { Failure } from "../base/failure.ts";
import { linesOf } from "../note/merge/merge.ts";
import { foldPath } from "../note/path.ts";
import type { TrackedFile, TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { stepFor } from "../state/step.ts";
import { trackedFile, trackedFiles } from "../state/tracked.ts";
import type { Entry, FolderContext } from "./context.ts";
import { reviewWaits } from "./edit-wait.ts";
import { Folder } from "./folder.ts";
import { forgetSettledConflicts } from "./own-folders.ts";
import { create, move, takeLayout } from "./place.ts";
import { forgetLostRaw, keepRaw, type Raw } from "./raw.ts";
import { recover } from "./recover.ts";
import { forgetSettledSuccessors, remove, reportSuccessors } from "./remove.ts";
import { triedAgain, UNSETTLED } from "./report.ts";
import { bringBack, reinstateRestored } from "./restore.ts";
import { edit, update, writeDeferredKeys } from "./update.ts";
import { DRY_RUN, type WriteContext, Writer, type WriteTargets } from "./writer.ts";

type FileStep<File> = (context: WriteContext, key: string, file: File) => Promise<void>;

/** The folder as a set of notes and pages. Every source writes its files through this. */
export class Archive {
  readonly #context: WriteContext;

  constructor(context: FolderContext, targets: WriteTargets) {
    const writer = new Writer(context.dryRun ? DRY_RUN : targets);
    const earlierWaits = new Map(context.progress.waiting);
    this.#context = { ...context, folder: new Folder(context), writer, earlierWaits };
    takeLayout(this.#context);
  }

  /** Finds out what has happened in the folder, and finishes what earlier cycles left half done. */
  async observe(): Promise<void> {
    const { folder } = this.#context;
    await reviewWaits(this.#context);
    await recover(this.#context);
    if (folder.lastScan || folder.scanIsDue) {
      await folder.ensureScanned();
      await forgetLostRaw(this.#context);
    } else await folder.scanIfChanged();
    if (folder.lastScan) await reinstateRestored(this.#context);
  }

  /** Lists every folder, unless this cycle has. */
  scan(): Promise<void> {
    return this.#context.folder.ensureScanned();
  }

  /** Merges each entry into its file, or creates one where there is none. */
  async publish(all: Entry[]): Promise<void> {
    const { folder, writer, index, progress, reporter, rules } = this.#context;
    const fail = ({ key, paths }: Entry, why: string): void =>
      reporter.fail({ key, path: trackedFile(index, key)?.path ?? paths[0] ?? key }, triedAgain(why).message);
    const isNew = ({ key, draft }: Entry): boolean =>
      stepFor(trackedFile(index, key), draft.hash, rules) === "create";

    const entries: Entry[] = [];
    for (const entry of all) {
      const file = trackedFile(index, entry.key);
      if (!writer.isUnsettled(entry.key)) entries.push(entry);
      else if (file && progress.waiting.has(entry.key)) standing.suspected(file);
      else fail(entry, UNSETTLED);
    }

    // What looks new may be in the folder already, if the state is behind.
    if (entries.some(isNew)) await folder.ensureScanned();
    const untracked = entries.filter(({ key }) => !trackedFile(index, key));
    for (const entry of untracked) folder.recogniseDamaged(entry);
    const returned = await bringBack(this.#context, untracked.filter(isNew));
    const displaced = await this.#updateAll(entries, false);
    if (displaced.length > 0) await folder.scan();
    for (const entry of await this.#updateAll(displaced, true))
      fail(entry, "It moved while it was being updated");

    const fresh = entries.filter((entry) => isNew(entry) && !returned.has(entry.key));
    const unread = fresh.length > 0 && folder.lastScan?.blocksNewNotes;
    const blocked = `New notes wait until "${unread}" can be read, since it may hold one of them.`;
    if (unread) throw new Failure("failed", blocked);
    await create(this.#context, fresh);
  }

  /** Reads these notes or pages, and writes what `change` makes of each. */
  edit(keys: string[], change: (key: string, text: string) => string): Promise<void> {
    return this.#each(
      keys.map((key) => [key, trackedFile(this.#context.index, key)]),
      (context, key, file) => edit(context, key, file, ({ saved }) => change(key, saved)),
    );
  }

  /** Brings our own keys up to date in the files that have been quiet for a day. Only after a scan, so about hourly. */
  async writeDeferredKeys(): Promise<void> {
    const { folder, index } = this.#context;
    const unreadable = folder.lastScan?.unreadable;
    if (!unreadable) return;
    const isDue = ([, { deferredKeys, inFolder, path }]: [string, TrackedFile]): boolean =>
      deferredKeys !== undefined && inFolder.kind === "present" && !unreadable.has(foldPath(path));
    await this.#each(trackedFiles(index).filter(isDue), writeDeferredKeys);
  }

  keepRaw(all: Raw[]): Promise<void> {
    return keepRaw(this.#context, all);
  }

  /** Moves the notes whose names are outdated. */
  async move(): Promise<void> {
    const { folder, index, reporter, rules } = this.#context;
    const isDue = ([id, note]: [string, TrackedNote]): boolean =>
      stepFor(note, undefined, rules) === "move" && !reporter.report.hasFailed(id);
    if ([...index.notes].some(isDue)) await folder.ensureScanned();
    await this.#each([...index.notes].filter(isDue), move);
  }

  /** Takes these notes out of the folder, with their JSON. */
  async remove(notes: TrackedNote[]): Promise<void> {
    const byId = notes.map((note): [string, TrackedNote] => [note.fields.id, note]);
    if (notes.length > 0) await this.scan();
    await this.#each(byId, remove);
  }

  /** Ends a cycle's work on the folder, and lists what the next cycle and `status` need to know. */
  async close(): Promise<void> {
    const { folder, progress, reporter, dryRun } = this.#context;
    const { changedFiles, fault, stopped } = reporter.report;
    reporter.report.editing = progress.waiting.size;
    reportSuccessors(this.#context);
    if (changedFiles) folder.forgetListing();
    if (fault || stopped || dryRun) return;
    await folder.learnStamps();
    if (!folder.lastScan) return;
    await forgetSettledConflicts(this.#context);
    await forgetSettledSuccessors(this.#context);
  }

  /** Returns those whose file was not at its path. */
  async #updateAll(entries: Entry[], justFound: boolean): Promise<Entry[]> {
    const { folder, writer, lines, index, reporter, rules } = this.#context;
    const updates = [];
    const lackingLines = [];
    for (const entry of entries) {
      const { key, draft } = entry;
      const file = trackedFile(index, key);
      const step = stepFor(file, draft.hash, rules);
      if (!file || step === "create") continue;
      if (step === "leave") reporter.unchanged({ key, path: file.path });
      else updates.push({ key, path: file.path, entry, file, step });
      if (step !== "leave" || file.inFolder.kind !== "present") continue;
      folder.record(entry, file.path, file.inFolder);
      // A current file has no line digests after an upgrade, or a loss of the state.
      if (!(await lines.has(key, draft.hash)))
        lackingLines.push({ key, hash: draft.hash, lines: linesOf(draft) });
    }
    await writer.targets.lines.put(lackingLines);

    const displaced: Entry[] = [];
    await reporter.each(updates, async ({ entry, file, path, step }) => {
      if (await update(this.#context, entry, { path, justFound: justFound || step === "repair" })) return;
      standing.stampForgotten(file);
      displaced.push(entry);
    });
    return displaced;
  }

  /** Leaves out the files with a write whose outcome is unknown. */
  #each<File extends TrackedFile>(files: [string, File | undefined][], step: FileStep<File>): Promise<void> {
    const { writer, reporter } = this.#context;
    const settled = files.flatMap(([key, file]) =>
      file && !writer.isUnsettled(key) ? [{ key, path: file.path, file }] : [],
    );
    return reporter.each(settled, ({ key, file }) => step(this.#context, key, file));
  }
}
