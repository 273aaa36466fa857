import { Failure } from "../base/failure.ts";
import { foldPath } from "../note/path.ts";
import type { Entry } from "../plan/entry.ts";
import { type Rules, stepFor } from "../plan/step.ts";
import type { Subject } from "../report/tally.ts";
import type { TrackedFile, TrackedNote } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import { trackedFile, trackedFiles } from "../state/tracked.ts";
import { bringBack, notesSetAside } from "./bring-back.ts";
import { forgetSettledConflicts } from "./conflicts.ts";
import type { FolderContext } from "./context.ts";
import { create } from "./create.ts";
import { edit, writeDeferredKeys } from "./edit.ts";
import { EditWait } from "./edit-wait.ts";
import { Folder } from "./folder.ts";
import { move } from "./move.ts";
import { forgetLostRaw, keepRaw, type Raw } from "./raw.ts";
import { recover } from "./recover.ts";
import { type Removal, remove } from "./remove.ts";
import { reinstateRestored } from "./restored.ts";
import { forgetSettledSuccessors, reportSuccessors } from "./successors.ts";
import { learn, update } from "./update.ts";
import { type WriteContext, Writer, type WriteTargets } from "./writer.ts";

export interface ArchiveRules extends Rules {
  /** Each note's JSON is kept in _Raw. */
  raw: boolean;
}

/** The folder as a set of notes and pages. Every source writes its files through this. */
export class Archive {
  readonly #context: WriteContext;
  readonly #rules: ArchiveRules;
  #setAside: Map<string, string> | undefined;

  constructor(context: FolderContext, targets: WriteTargets, rules: ArchiveRules) {
    this.#context = {
      ...context,
      folder: new Folder(context),
      writer: new Writer(targets, context),
      edits: new EditWait(context),
    };
    this.#rules = rules;
  }

  /** Finds out what has happened in the folder, and finishes what earlier cycles left half done. */
  async observe(): Promise<void> {
    const context = this.#context;
    const { folder, edits } = context;
    const { raw, restoreMissing } = this.#rules;
    await edits.review();
    await recover(context);
    if (folder.lastScan || folder.scanIsDue) {
      await folder.ensureScanned();
      if (raw && restoreMissing) await forgetLostRaw(context);
    } else {
      await folder.scanIfChanged();
    }
    if (folder.lastScan) await reinstateRestored(context, this.#removal);
  }

  /** Lists every folder, unless this cycle has. */
  scan(): Promise<void> {
    return this.#context.folder.ensureScanned();
  }

  /** Merges each entry into its file, or creates one where there is none. */
  async publish(all: Entry[]): Promise<void> {
    const { folder, writer, index, progress, tally } = this.#context;
    const entries = all.filter((entry) => {
      if (!writer.unsettled.has(entry.key)) return true;
      const file = trackedFile(index, entry.key);
      if (file && progress.waiting.has(entry.key)) standing.suspected(file);
      else tally.fail(this.#subject(entry), "An earlier write to it is not settled yet. It is tried again.");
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
      tally.fail(this.#subject(entry), "It moved while it was being updated. It is tried again.");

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
    const files = keys.flatMap((key): [string, TrackedFile][] => {
      const file = trackedFile(this.#context.index, key);
      return file ? [[key, file]] : [];
    });
    return this.#each(files, (file, key) =>
      edit(this.#context, key, file, ({ saved }) => change(key, saved)),
    );
  }

  /** Brings our own keys up to date in the files that have been quiet for a day. Only after a scan, so about hourly. */
  async writeDeferredKeys(): Promise<void> {
    const context = this.#context;
    const unreadable = context.folder.lastScan?.unreadable;
    if (!unreadable) return;
    const files = trackedFiles(context.index).filter(
      ([, { deferredKeys, inFolder, path }]) =>
        deferredKeys && inFolder.kind === "present" && !unreadable.has(foldPath(path)),
    );
    await this.#each(files, (file, key) => writeDeferredKeys(context, key, file));
  }

  async keepRaw(all: Raw[]): Promise<void> {
    if (this.#rules.raw) await keepRaw(this.#context, all);
  }

  /** Moves the notes whose names are outdated. */
  async move(): Promise<void> {
    const { folder, index, tally } = this.#context;
    const due = (): TrackedNote[] =>
      [...index.notes.values()].filter(
        (note) => stepFor(note, undefined, this.#rules) === "move" && !tally.report.hasFailed(note.fields.id),
      );
    if (due().length === 0) return;
    await folder.ensureScanned();
    await this.#each(due().map(keyed), (note) => move(this.#context, note));
  }

  /** Takes these notes out of the folder, with their JSON. */
  async remove(notes: TrackedNote[]): Promise<void> {
    if (notes.length === 0) return;
    await this.#context.folder.ensureScanned();
    await this.#each(notes.map(keyed), (note) => remove(this.#context, note, this.#removal));
  }

  /** Ends a cycle's work on the folder, and lists what the next cycle and `status` need to know. */
  async close(dryRun: boolean): Promise<void> {
    const { folder, progress, tally } = this.#context;
    const { changedFiles, fault, stopped } = tally.report;
    tally.report.editing = progress.waiting.size;
    reportSuccessors(this.#context);
    if (changedFiles) folder.forgetListing();
    if (fault || stopped || dryRun) return;
    await folder.learnStamps();
    if (!folder.lastScan) return;
    await forgetSettledConflicts(this.#context);
    await forgetSettledSuccessors(this.#context);
  }

  get #removal(): Removal {
    return { trash: this.#rules.onDelete === "trash", raw: this.#rules.raw };
  }

  /** Returns the keys of those whose notes lay in _Deleted. */
  async #bringBack(untracked: Entry[]): Promise<Set<string>> {
    const context = this.#context;
    const { folder, tally } = context;
    // An export is older than the note that was set aside.
    const listed = untracked.filter((entry) => entry.note?.inOmi.kind === "listed" && this.#isNew(entry));
    if (listed.length === 0 || !folder.lastScan?.hasDeleted) return new Set();
    this.#setAside ??= await notesSetAside(context);
    const back = listed.flatMap((entry) => {
      const path = this.#setAside?.get(entry.key);
      return path ? [{ key: entry.key, path, entry }] : [];
    });
    await tally.each(back, ({ entry, path }) => bringBack(context, entry, path));
    if (back.length > 0) await folder.scan();
    return new Set(back.map(({ key }) => key));
  }

  #isNew({ key, draft }: Entry): boolean {
    return stepFor(trackedFile(this.#context.index, key), draft.hash, this.#rules) === "create";
  }

  /** Returns those whose file was not at its path. */
  async #updateAll(entries: Entry[], justFound: boolean): Promise<Entry[]> {
    const context = this.#context;
    const { folder, index, tally } = context;
    const current: Entry[] = [];
    const updates = entries.flatMap((entry) => {
      const file = trackedFile(index, entry.key);
      const step = stepFor(file, entry.draft.hash, this.#rules);
      if (!file || step === "create") return [];
      if (step !== "leave") return [{ ...this.#subject(entry), entry, file, step }];
      if (file.inFolder.kind === "present") {
        folder.record(entry, file.path, file.inFolder);
        current.push(entry);
      }
      tally.unchanged(this.#subject(entry));
      return [];
    });
    await learn(context, current);
    const displaced: Entry[] = [];
    await tally.each(updates, async ({ entry, file, path, step }) => {
      if (await update(context, entry, { path, justFound: justFound || step === "repair" })) return;
      standing.stampForgotten(file);
      displaced.push(entry);
    });
    return displaced;
  }

  /** Leaves out the files with a write whose outcome is unknown. */
  #each<File extends TrackedFile>(
    files: [string, File][],
    work: (file: File, key: string) => Promise<void>,
  ): Promise<void> {
    const { writer, tally } = this.#context;
    const subjects = files.flatMap(([key, file]) =>
      writer.unsettled.has(key) ? [] : [{ key, path: file.path, file }],
    );
    return tally.each(subjects, ({ key, file }) => work(file, key));
  }

  #subject({ key, paths }: Entry): Subject {
    return { key, path: trackedFile(this.#context.index, key)?.path ?? paths[0] ?? key };
  }
}

const keyed = (note: TrackedNote): [string, TrackedNote] => [note.fields.id, note];
