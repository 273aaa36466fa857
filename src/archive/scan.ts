import { basename, join } from "node:path/posix";
import { mayBeCut } from "../note/damage.ts";
import { editsIn } from "../note/edits.ts";
import { resemblesNote } from "../note/identify.ts";
import { CONFLICTS, DELETED, foldPath, RAW } from "../note/path.ts";
import type { TrackedFile } from "../state/index.ts";
import { isInFolder, trackedFile, trackedFiles } from "../state/tracked.ts";
import { type Listing, StoreFailure } from "../store/store.ts";
import { contentsOf, recordRead } from "./contents.ts";
import type { FolderContext } from "./context.ts";
import type { Found } from "./reconcile.ts";
import { endsCycle } from "./reporter.ts";
import { stampOf } from "./stamps.ts";

const NEVER_SCANNED = [CONFLICTS, DELETED, RAW].map(foldPath);
const MAX_DEPTH = 32;
/** Past this many files that are there but not listed, the listing was cut short. Jianguoyun's stops at 750. */
const MAX_UNLISTED = 20;
/** How many cycles new notes wait for a file that cannot be read. */
const PATIENCE = 3;

/** What iCloud, the Nextcloud and ownCloud clients, Resilio and odrive leave in place of a file that is online only. */
const PLACEHOLDER = /^\.(.+\.md)\.icloud$|^(.+\.md)\.(?:nextcloud|owncloud|rsls|cloud)$/i;

/** Finds out whose each Markdown file is, and downloads only those that the index does not account for. */
export class Scan {
  readonly found = new Map<string, Found>();
  /** Files and folders that could not be read. */
  readonly unread = new Set<string>();
  /** By folded path, why a file that is there cannot be had. No new note may take its place, however long that lasts. */
  readonly unreadable = new Map<string, string>();
  /** The notes and pages that looked unchanged, and could not be read back. */
  readonly notReadBack: TrackedFile[] = [];
  readonly #context: FolderContext;
  readonly #readBack: Set<string>;
  /** The path of each placeholder, by that of the file which it stands for. */
  readonly #placeholders = new Map<string, string>();
  /** The files that we expect, by path. */
  readonly #expected = new Map<string, { key: string; file: TrackedFile }>();

  /** `readBack` has the keys of the files to read even if the listing shows them as we left them. */
  constructor(context: FolderContext, readBack: Set<string>) {
    this.#context = context;
    this.#readBack = readBack;
    for (const [key, file] of trackedFiles(context.index))
      if (isInFolder(file)) this.#expected.set(file.path, { key, file });
  }

  async run(top: Listing): Promise<void> {
    await this.#listAll(top);
    const absent = [...this.#expected.keys()].filter((path) => !this.found.has(path));
    await this.#tryEach(this.#accountForFiles(), (path) =>
      this.#download(path).catch((error) => {
        // With no note gone, this file is most likely the same note, so its failure need not hold up new ones.
        const file = this.#expected.get(path)?.file;
        if (endsCycle(error) || isListedOnly(error) || absent.length > 0 || !file) throw error;
        if (this.#isDue(path)) this.notReadBack.push(file);
        this.#assumeUnchanged(path);
      }),
    );
    await this.#askFor(absent.filter((path) => !this.#placeholders.has(path)));
    this.#takePlaceholders();
    for (const path of this.unread)
      if (this.#expected.has(path) || this.found.has(path)) this.#assumeUnchanged(path);
  }

  isWorthWaitingFor(path: string): boolean {
    return this.#attempts(path) <= PATIENCE;
  }

  async #listAll(top: Listing): Promise<void> {
    let folders = this.#collect("", top);
    while (folders.length > 0) {
      const deeper: string[] = [];
      await this.#tryEach(folders, async (folder) => {
        deeper.push(...this.#collect(folder, await this.#context.store.list(folder)));
      });
      folders = deeper;
    }
  }

  /** Takes in a folder's Markdown files, and returns its subfolders. Obsidian's .trash is not one. */
  #collect(folder: string, listing: Listing | undefined): string[] {
    const folders: string[] = [];
    for (const entry of listing?.entries ?? []) {
      const { name, kind, size } = entry;
      const path = folder ? `${folder}/${name}` : name;
      const [, hidden, suffixed] = (kind === "file" && PLACEHOLDER.exec(name)) || [];
      const original = hidden ?? suffixed;
      if (original) this.#placeholders.set(join(folder, original), path);
      if (name.startsWith(".")) continue;
      if (kind === "file" && /\.md$/i.test(name)) this.found.set(path, { path, size, stamp: stampOf(entry) });
      if (kind === "folder" && !NEVER_SCANNED.includes(foldPath(name)) && path.split("/").length < MAX_DEPTH)
        folders.push(path);
    }
    return folders;
  }

  /** Gives each file the key that the index knows it by, and returns those that must be read to be known. */
  #accountForFiles(): string[] {
    const { index } = this.#context;
    const isInPlace = (file: TrackedFile | undefined): boolean => !file || this.#isAsWeLeftIt(file);

    const unknown: string[] = [];
    for (const file of this.found.values()) {
      const ours = this.#expected.get(file.path);
      const other = index.others.get(file.path);
      if (ours && isInPlace(ours.file) && !this.#isDue(file.path)) file.key = ours.key;
      // A copy is looked at again when it may have taken its original's place.
      else if (!ours && other?.stamp === file.stamp && isInPlace(trackedFile(index, other.copyOf ?? "")))
        file.key = other.copyOf;
      else unknown.push(file.path);
    }
    return unknown;
  }

  #isAsWeLeftIt({ path, inFolder }: TrackedFile): boolean {
    const here = this.found.get(path);
    return here !== undefined && inFolder.kind !== "missing" && here.stamp === inFolder.stamp;
  }

  #isDue(path: string): boolean {
    return this.#readBack.has(this.#expected.get(path)?.key ?? "");
  }

  /** Asks by name for each file that the listing lacks, since a listing can be cut short. */
  async #askFor(absent: string[]): Promise<void> {
    let unlisted = 0;
    await this.#tryEach(absent, async (path) => {
      if (unlisted >= MAX_UNLISTED && !this.#context.full && !this.#isDue(path)) this.#assumeUnchanged(path);
      else await this.#download(path);
      if (this.found.has(path)) unlisted++;
    });
  }

  /** A file behind a placeholder is there, and cannot be read until it has been downloaded. */
  #takePlaceholders(): void {
    const { reporter, full } = this.#context;
    const placeholders = new Map([...this.#placeholders].filter(([path]) => !this.found.has(path)));
    // A note that has gone from its path may have been moved to one of these.
    const unknown = [...placeholders].filter(([path]) => !this.#expected.has(path));
    const byName = new Map(unknown.map(([path, placeholder]) => [basename(path), placeholder]));
    for (const path of this.#expected.keys()) {
      const placeholder = !this.found.has(path) && !placeholders.has(path) && byName.get(basename(path));
      if (placeholder) placeholders.set(path, placeholder);
    }
    for (const [path, placeholder] of placeholders) {
      const reason = `It cannot be read yet, since only the placeholder "${placeholder}" is in the folder. Have the program that syncs the folder keep its files downloaded.`;
      this.#assumeUnchanged(path);
      this.unreadable.set(foldPath(path), reason);
      if (full && this.#expected.has(path)) reporter.fail({ key: `file:${path}`, path }, reason);
    }
  }

  async #download(path: string): Promise<void> {
    const { store, index, onFile } = this.#context;
    const file = await store.read(path);
    if (!file) {
      this.found.delete(path);
      return;
    }
    const { size, stamp = "" } = this.found.get(path) ?? {};
    const contents = contentsOf(file, index);
    const { saved: text, identified, key, damage, unresolved } = contents;
    const tracked = trackedFile(index, key ?? "");
    // Tell the listener of a note that has moved, but not of a copy.
    if (key && tracked && (tracked.path === path || !this.found.has(tracked.path)))
      recordRead(this.#context, key, contents);
    onFile?.(path, text);
    const foreign = !identified && !resemblesNote(text);
    const endsOpen = file.whole && !foreign && mayBeCut(text);
    this.found.set(path, {
      path,
      size: file.whole ? file.bytes.length : size,
      stamp,
      key,
      read: true,
      identified,
      foreign,
      damage,
      suspectIfShorter: endsOpen,
      // Check for a cut even if the file grew: an edit can hide one.
      suspect: unresolved || (endsOpen && (this.#isDue(path) || editsIn(text).gone > 0)),
    });
  }

  /** With no stamp, so that the next scan looks again. */
  #assumeUnchanged(path: string): void {
    const key = this.#expected.get(path)?.key ?? this.#context.index.others.get(path)?.copyOf;
    this.found.set(path, { path, size: undefined, stamp: "", key });
  }

  #tryEach(paths: string[], work: (path: string) => Promise<void>): Promise<void> {
    const subjects = paths.map((path) => ({ key: `file:${path}`, path }));
    return this.#context.reporter.each(subjects, async ({ path }) => {
      await work(path).catch((error) => {
        // Skip what we have no right to read and never wrote, such as lost+found.
        const closed = error instanceof StoreFailure && error.forbidden && !this.#expected.has(path);
        if (closed && (!this.found.has(path) || this.#attempts(path) >= PATIENCE)) {
          this.#context.reporter.report.notices.push({
            level: "warn",
            text: `"${path}" is skipped. ${error.message}`,
          });
          return;
        }
        this.unread.add(path);
        if (isListedOnly(error)) this.unreadable.set(foldPath(path), error.message);
        throw error;
      });
    });
  }

  #attempts(path: string): number {
    return this.#context.reporter.history(`file:${path}`).attempts;
  }
}

/** The server lists the file, and says that it is not there when asked for it. */
const isListedOnly = (error: unknown): error is StoreFailure =>
  error instanceof StoreFailure && error.withheld;
