import { Failure } from "../base/failure.ts";
import type { Entry } from "../plan/entry.ts";
import { type Rules, stepFor } from "../plan/step.ts";
import type { Subject, Tally } from "../report/tally.ts";
import type { TrackedNote } from "../state/index.ts";
import { doubt, trackedFile } from "../state/tracked.ts";
import { notesSetAside } from "./bring-back.ts";
import type { Folder } from "./folder.ts";
import type { Performer } from "./performer.ts";
import { forgetLostRaw, type Raw } from "./raw.ts";

export interface ArchiveRules extends Rules {
  /** Each note's JSON is kept in _Raw. */
  raw: boolean;
}

/** The folder as a set of notes and pages. Whatever their source, this is their one road to a file. */
export class Archive {
  readonly #folder: Folder;
  readonly #performer: Performer;
  readonly #tally: Tally;
  readonly #rules: ArchiveRules;
  #setAside: Map<string, string> | undefined;

  constructor(folder: Folder, performer: Performer, tally: Tally, rules: ArchiveRules) {
    this.#folder = folder;
    this.#performer = performer;
    this.#tally = tally;
    this.#rules = rules;
  }

  /** Finds out what has happened in the folder, and finishes what earlier cycles left half done. */
  async observe(): Promise<void> {
    const folder = this.#folder;
    const scanned = await this.#performer.recover();
    if (!scanned && !folder.scanIsDue) return folder.scanIfChanged();
    await folder.ensureScanned();
    if (this.#rules.raw && this.#rules.restoreMissing) await forgetLostRaw(folder, this.#tally);
  }

  /** Lists every folder, unless this cycle has. */
  scan(): Promise<void> {
    return this.#folder.ensureScanned();
  }

  /** Merges each entry into its file, or creates one where there is none. */
  async publish(all: Entry[]): Promise<void> {
    const folder = this.#folder;
    const entries = all.filter((entry) => {
      if (!this.#performer.isUnsettled(entry.key)) return true;
      this.#fail(entry, "An earlier write to it is not settled yet. It is tried again.");
      return false;
    });

    // What looks new may be in the folder already, if the state is behind.
    if (entries.some((entry) => this.#isNew(entry))) await folder.ensureScanned();
    const untracked = entries.filter(({ key }) => !trackedFile(folder.index, key));
    for (const entry of untracked) folder.recogniseDamaged(entry);
    const returned = await this.#bringBack(untracked);
    const displaced = await this.#updateAll(entries, false);
    if (displaced.length > 0) await folder.scan();
    for (const entry of await this.#updateAll(displaced, true))
      this.#fail(entry, "It moved while it was being updated. It is tried again.");

    const fresh = entries.filter((entry) => this.#isNew(entry) && !returned.has(entry.key));
    if (fresh.length > 0 && folder.unread)
      throw new Failure(
        "failed",
        `New notes wait until "${folder.unread}" can be read, since it may hold one of them.`,
      );
    await this.#performer.create(fresh);
  }

  /** Reads these notes or pages, and writes what `change` makes of each. */
  edit(keys: string[], change: (key: string, text: string) => string): Promise<void> {
    const subjects = keys.flatMap((key) => {
      const file = trackedFile(this.#folder.index, key);
      return file && !this.#performer.isUnsettled(key) ? [{ key, path: file.path, file }] : [];
    });
    return this.#tally.each(subjects, ({ key, file }) =>
      this.#performer.edit(key, file, (text) => change(key, text)),
    );
  }

  async keepRaw(all: Raw[]): Promise<void> {
    if (this.#rules.raw) await this.#performer.keepRaw(all);
  }

  /** Moves the notes whose title or template has changed. */
  async move(): Promise<void> {
    const due = (): TrackedNote[] =>
      [...this.#folder.index.notes.values()].filter(
        (note) =>
          stepFor(note, undefined, this.#rules) === "move" && !this.#tally.report.hasFailed(note.fields.id),
      );
    if (due().length === 0) return;
    await this.#folder.ensureScanned();
    await this.#each(due(), (note) => this.#performer.move(note));
  }

  /** Takes these notes out of the folder, with their JSON. */
  async remove(notes: TrackedNote[]): Promise<void> {
    if (notes.length === 0) return;
    await this.#folder.ensureScanned();
    const removal = { trash: this.#rules.onDelete === "trash", raw: this.#rules.raw };
    await this.#each(notes, (note) => this.#performer.remove(note, removal));
  }

  /** Ends a cycle's work on the folder. */
  close(): void {
    if (this.#tally.report.changedFiles) this.#folder.forgetListing();
  }

  /** Notes how the files that were written are listed, so that any later change to them shows. */
  learnStamps(): Promise<void> {
    return this.#folder.learnStamps();
  }

  /** Returns the keys of those whose notes lay in _Deleted. */
  async #bringBack(untracked: Entry[]): Promise<Set<string>> {
    const folder = this.#folder;
    // An export is older than the note that was set aside.
    const listed = untracked.filter((entry) => entry.note?.inOmi.kind === "listed" && this.#isNew(entry));
    if (listed.length === 0 || !folder.hasDeleted) return new Set();
    this.#setAside ??= await notesSetAside(folder, this.#tally);
    const back = listed.flatMap((entry) => {
      const path = this.#setAside?.get(entry.key);
      return path ? [{ key: entry.key, path, entry }] : [];
    });
    await this.#tally.each(back, ({ entry, path }) => this.#performer.bringBack(entry, path));
    if (back.length > 0) await folder.scan();
    return new Set(back.map(({ key }) => key));
  }

  #isNew({ key, draft }: Entry): boolean {
    return stepFor(trackedFile(this.#folder.index, key), draft.hash, this.#rules) === "create";
  }

  /** Returns those whose file was not at its path. */
  async #updateAll(entries: Entry[], justFound: boolean): Promise<Entry[]> {
    const current: Entry[] = [];
    const updates = entries.flatMap((entry) => {
      const file = trackedFile(this.#folder.index, entry.key);
      const step = stepFor(file, entry.draft.hash, this.#rules);
      if (!file || step === "create") return [];
      if (step !== "leave") return [{ ...this.#subject(entry), entry, file, step }];
      if (file.inFolder.kind === "present") {
        this.#folder.record(entry, file.path, file.inFolder);
        current.push(entry);
      }
      this.#tally.unchanged(this.#subject(entry));
      return [];
    });
    await this.#performer.learn(current);
    const displaced: Entry[] = [];
    await this.#tally.each(updates, async ({ entry, file, path, step }) => {
      if (await this.#performer.update(entry, { path, justFound: justFound || step === "repair" })) return;
      doubt(file);
      displaced.push(entry);
    });
    return displaced;
  }

  #each(notes: TrackedNote[], work: (note: TrackedNote) => Promise<void>): Promise<void> {
    const subjects = notes
      .map((note) => ({ key: note.fields.id, path: note.path, note }))
      .filter(({ key }) => !this.#performer.isUnsettled(key));
    return this.#tally.each(subjects, ({ note }) => work(note));
  }

  #subject({ key, paths }: Entry): Subject {
    return { key, path: trackedFile(this.#folder.index, key)?.path ?? paths[0] ?? key };
  }

  #fail(entry: Entry, detail: string): void {
    this.#tally.fail(this.#subject(entry), detail);
  }
}
