import { Failure } from "../base/failure.ts";
import { foldPath } from "../note/path.ts";
import type { TrackedFile, TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { stepFor } from "../state/step.ts";
import { trackedFile, trackedFiles } from "../state/tracked.ts";
import { bringBack, notesSetAside } from "./bring-back.ts";
import { forgetSettledConflicts } from "./conflicts.ts";
import type { FolderContext } from "./context.ts";
import { create } from "./create.ts";
import { edit, writeDeferredKeys } from "./edit.ts";
import { EditWait } from "./edit-wait.ts";
import type { Entry } from "./entry.ts";
import { Folder } from "./folder.ts";
import { move } from "./move.ts";
import { forgetLostRaw, keepRaw, type Raw } from "./raw.ts";
import { recover } from "./recover.ts";
import { remove } from "./remove.ts";
import type { Subject } from "./reporter.ts";
import { reinstateRestored } from "./restored.ts";
import { forgetSettledSuccessors, reportSuccessors } from "./successors.ts";
import { keepLineDigests, update } from "./update.ts";
import { type WriteContext, Writer, type WriteTargets } from "./writer.ts";

/** The folder as a set of notes and pages. Every source writes its files through this. */
export class Archive {
  readonly #context: WriteContext;
  #setAside: Map<string, string> | undefined;

  constructor(context: FolderContext, targets: WriteTargets) {
    this.#context = {
      ...context,
      folder: new Folder(context),
      writer: new Writer(targets, context),
      waits: new EditWait(context),
    };
  }

  /** Finds out what has happened in the folder, and finishes what earlier cycles left half done. */
  async observe(): Promise<void> {
    const context = this.#context;
    const { folder, waits } = context;
    await waits.review();
    await recover(context);
    if (folder.lastScan || folder.scanIsDue) {
      await folder.ensureScanned();
      await forgetLostRaw(context);
    } else {
      await folder.scanIfChanged();
    }
    if (folder.lastScan) await reinstateRestored(context);
  }

  /** Lists every folder, unless this cycle has. */
  scan(): Promise<void> {
    return this.#context.folder.ensureScanned();
  }

  /** Merges each entry into its file, or creates one where there is none. */
  async publish(all: Entry[]): Promise<void> {
    const { folder, writer, index, progress, reporter } = this.#context;
    const entries = all.filter((entry) => {
      if (!writer.unsettled.has(entry.key)) return true;
      const file = trackedFile(index, entry.key);
      if (file && progress.waiting.has(entry.key)) standing.suspected(file);
      else
        reporter.fail(this.#subject(entry), "An earlier write to it is not settled yet. It is tried again.");
      return false;
    });

    // What looks new may be in the folder already, if the state is behind.
    if (entries.some((entry) => this.#isNew(entry))) await folder.ensureScanned();
    const untracked = entries.filter(({ key }) => !trackedFile(index, key));
    for (const entry of untracked) folder.recogniseDamaged(entry);
    const returned = await this.#bringBack(untracked);
    const displaced = await this.#updateAll(entries, false);
    if (displaced.length > 0) await folder.scan();
    for (const entry of await this.#updateAll(displaced, true))
      reporter.fail(this.#subject(entry), "It moved while it was being updated. It is tried again.");

    const fresh = entries.filter((entry) => this.#isNew(entry) && !returned.has(entry.key));
    const unread = folder.lastScan?.blocksNewNotes;
    if (fresh.length > 0 && unread)
      throw new Failure(
        "failed",
        `New notes wait until "${unread}" can be read, since it may hold one of them.`,
      );
    await create(this.#context, fresh);
  }

  /** Reads these notes or pages, and writes what `change` makes of each. */
  edit(keys: string[], change: (key: string, text: string) => string): Promise<void> {
    return this.#each(keys, (key, file) => edit(this.#context, key, file, ({ saved }) => change(key, saved)));
  }

  /** Brings our own keys up to date in the files that have been quiet for a day. Only after a scan, so about hourly. */
  async writeDeferredKeys(): Promise<void> {
    const context = this.#context;
    const unreadable = context.folder.lastScan?.unreadable;
    if (!unreadable) return;
    const keys = trackedFiles(context.index).flatMap(([key, { deferredKeys, inFolder, path }]) =>
      deferredKeys && inFolder.kind === "present" && !unreadable.has(foldPath(path)) ? [key] : [],
    );
    await this.#each(keys, (key, file) => writeDeferredKeys(context, key, file));
  }

  keepRaw(all: Raw[]): Promise<void> {
    return keepRaw(this.#context, all);
  }

  /** Moves the notes whose names are outdated. */
  async move(): Promise<void> {
    const { folder, index, reporter, rules } = this.#context;
    const due = (): TrackedNote[] =>
      [...index.notes.values()].filter(
        (note) => stepFor(note, undefined, rules) === "move" && !reporter.report.hasFailed(note.fields.id),
      );
    if (due().length === 0) return;
    await folder.ensureScanned();
    await this.#eachNote(due(), move);
  }

  /** Takes these notes out of the folder, with their JSON. */
  async remove(notes: TrackedNote[]): Promise<void> {
    if (notes.length === 0) return;
    await this.#context.folder.ensureScanned();
    await this.#eachNote(notes, remove);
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

  /** Returns the keys of those whose notes lay in _Deleted. */
  async #bringBack(untracked: Entry[]): Promise<Set<string>> {
    const context = this.#context;
    const { folder, reporter } = context;
    // An import brings none back: its export was made before the conversation was deleted.
    const listed = untracked.filter((entry) => entry.note?.inOmi.kind === "listed" && this.#isNew(entry));
    if (listed.length === 0 || !folder.lastScan?.hasDeleted) return new Set();
    this.#setAside ??= await notesSetAside(context);
    const back = listed.flatMap((entry) => {
      const path = this.#setAside?.get(entry.key);
      return path ? [{ key: entry.key, path, entry }] : [];
    });
    await reporter.each(back, ({ entry, path }) => bringBack(context, entry, path));
    if (back.length > 0) await folder.scan();
    return new Set(back.map(({ key }) => key));
  }

  #isNew({ key, draft }: Entry): boolean {
    return stepFor(trackedFile(this.#context.index, key), draft.hash, this.#context.rules) === "create";
  }

  /** Returns those whose file was not at its path. */
  async #updateAll(entries: Entry[], justFound: boolean): Promise<Entry[]> {
    const context = this.#context;
    const { folder, index, reporter, rules } = context;
    const current: Entry[] = [];
    const updates = entries.flatMap((entry) => {
      const file = trackedFile(index, entry.key);
      const step = stepFor(file, entry.draft.hash, rules);
      if (!file || step === "create") return [];
      if (step !== "leave") return [{ ...this.#subject(entry), entry, file, step }];
      if (file.inFolder.kind === "present") {
        folder.record(entry, file.path, file.inFolder);
        current.push(entry);
      }
      reporter.unchanged(this.#subject(entry));
      return [];
    });
    await keepLineDigests(context, current);
    const displaced: Entry[] = [];
    await reporter.each(updates, async ({ entry, file, path, step }) => {
      if (await update(context, entry, { path, justFound: justFound || step === "repair" })) return;
      standing.stampForgotten(file);
      displaced.push(entry);
    });
    return displaced;
  }

  /** Leaves out the files with a write whose outcome is unknown. */
  #each(keys: string[], work: (key: string, file: TrackedFile) => Promise<void>): Promise<void> {
    const { index, writer, reporter } = this.#context;
    const subjects = keys.flatMap((key) => {
      const file = trackedFile(index, key);
      return file && !writer.unsettled.has(key) ? [{ key, path: file.path, file }] : [];
    });
    return reporter.each(subjects, ({ key, file }) => work(key, file));
  }

  #eachNote(
    notes: TrackedNote[],
    step: (context: WriteContext, note: TrackedNote) => Promise<void>,
  ): Promise<void> {
    const subjects = notes.map((note) => ({ key: note.fields.id, path: note.path, note }));
    const settled = subjects.filter(({ key }) => !this.#context.writer.unsettled.has(key));
    return this.#context.reporter.each(settled, ({ note }) => step(this.#context, note));
  }

  #subject({ key, paths }: Entry): Subject {
    return { key, path: trackedFile(this.#context.index, key)?.path ?? paths[0] ?? key };
  }
}
