import { basename, join } from "node:path/posix";
import { digest } from "../base/hash.ts";
import { mayBeCut } from "../note/damage.ts";
import { editsIn } from "../note/edits.ts";
import { resemblesNote } from "../note/identify.ts";
import { CONFLICTS, DELETED, foldPath, RAW } from "../note/path.ts";
import type { TrackedFile } from "../state/index.ts";
import type { Reading } from "../state/standing.ts";
import { filesInFolder, trackedFile } from "../state/tracked.ts";
import { type Entry, type Listing, StoreFailure } from "../store/store.ts";
import { contentsOf, recordRead } from "./contents.ts";
import type { FolderContext } from "./context.ts";
import { endsCycle } from "./report.ts";

/** A Markdown file in the folder. */
export interface Found extends Reading {
  /** The note or page that it is, or is a copy of. */
  key?: string;
  /** Whether it was downloaded, and so shows more than its size and stamp. */
  read?: boolean;
  /** It was downloaded, and shows no trace of ever having been a note. */
  foreign?: boolean;
}

const NEVER_SCANNED = [CONFLICTS, DELETED, RAW].map(foldPath);
const MAX_DEPTH = 32;
/** Past this many files that are there but not listed, the listing was cut short. Jianguoyun's stops at 750. */
const MAX_UNLISTED = 20;
/** How many cycles new notes wait for a file that cannot be read. */
export const PATIENCE = 3;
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
  /** The path of each placeholder, by that of the file which it stands for. */
  readonly #placeholders = new Map<string, string>();
  /** The files that we expect, by path. One that is due is read even if the listing shows it as we left it. */
  readonly #expected = new Map<string, { key: string; file: TrackedFile; isDue: boolean }>();

  constructor(context: FolderContext, readBack: Set<string>) {
    this.#context = context;
    for (const [key, file] of filesInFolder(context.index))
      this.#expected.set(file.path, { key, file, isDue: readBack.has(key) });
  }

  async run(top: Listing): Promise<void> {
    const { store, full } = this.#context;
    const folders = this.#collect("", top);
    while (folders.length > 0)
      await this.#tryEach(folders.splice(0), async (folder) => {
        folders.push(...this.#collect(folder, await store.list(folder)));
      });

    const absent = [...this.#expected.keys()].filter((path) => !this.found.has(path));
    await this.#tryEach(this.#accountForFiles(), (path) =>
      this.#download(path).catch((error) => {
        // With no note gone, this file is most likely the same note, so its failure need not hold up new ones.
        const ours = this.#expected.get(path);
        if (endsCycle(error) || isListedOnly(error) || absent.length > 0 || !ours) throw error;
        if (ours.isDue) this.notReadBack.push(ours.file);
        this.#assumeUnchanged(path);
      }),
    );

    // Ask by name for each file that the listing lacks, since a listing can be cut short.
    const toAskFor = absent.filter((path) => !this.#placeholders.has(path));
    let unlisted = 0;
    await this.#tryEach(toAskFor, async (path) => {
      if (unlisted >= MAX_UNLISTED && !full && !this.#expected.get(path)?.isDue) this.#assumeUnchanged(path);
      else await this.#download(path);
      if (this.found.has(path)) unlisted++;
    });

    this.#takePlaceholders();
    for (const path of this.unread)
      if (this.#expected.has(path) || this.found.has(path)) this.#assumeUnchanged(path);
  }

  /** In how many cycles this file or folder could not be read. */
  attempts(path: string): number {
    return this.#context.reporter.history(`file:${path}`).attempts;
  }

  /** Takes in a folder's Markdown files, and returns its subfolders. Obsidian's .trash is not one. */
  #collect(folder: string, listing: Listing | undefined): string[] {
    const folders: string[] = [];
    for (const entry of listing?.entries ?? []) {
      const { name, kind, size } = entry;
      const path = folder ? `${folder}/${name}` : name;
      const [, hidden, original = hidden] = (kind === "file" && PLACEHOLDER.exec(name)) || [];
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
    const unknown: string[] = [];
    for (const file of this.found.values()) {
      const ours = this.#expected.get(file.path);
      const other = index.others.get(file.path);
      // A copy is looked at again when it may have taken its original's place.
      const original = trackedFile(index, other?.copyOf);
      if (ours && this.#isAsWeLeftIt(ours.file) && !ours.isDue) file.key = ours.key;
      else if (!ours && other?.stamp === file.stamp && (!original || this.#isAsWeLeftIt(original)))
        file.key = other.copyOf;
      else unknown.push(file.path);
    }
    return unknown;
  }

  #isAsWeLeftIt({ path, inFolder }: TrackedFile): boolean {
    const here = this.found.get(path);
    return here !== undefined && inFolder.kind !== "missing" && here.stamp === inFolder.stamp;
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
      const key = this.#expected.get(path)?.key;
      if (full && key) reporter.fail({ key, path }, reason);
    }
  }

  async #download(path: string): Promise<void> {
    const { store, index, onFile } = this.#context;
    const file = await store.read(path);
    if (!file) return void this.found.delete(path);
    const contents = contentsOf(this.#context, path, file);
    const { saved, identified, key, damage, unresolved } = contents;
    const tracked = trackedFile(index, key);
    // Tell the listener of a note that has moved, but not of a copy.
    if (key && tracked && (tracked.path === path || !this.found.has(tracked.path)))
      recordRead(this.#context, key, contents);
    onFile?.(path, saved);

    const { size: listedSize, stamp = "" } = this.found.get(path) ?? {};
    const size = file.whole ? file.bytes.length : listedSize;
    const foreign = !identified && !resemblesNote(saved);
    const endsOpen = file.whole && !foreign && mayBeCut(saved);
    // Check for a cut even if the file grew: an edit can hide one.
    const suspect = unresolved || (endsOpen && (this.#expected.get(path)?.isDue || editsIn(saved).gone > 0));
    this.found.set(path, {
      path,
      size,
      stamp,
      key,
      read: true,
      identified,
      foreign,
      damage,
      endsOpen,
      suspect,
    });
  }

  /** With no stamp, so that the next scan looks again. */
  #assumeUnchanged(path: string): void {
    const key = this.#expected.get(path)?.key ?? this.#context.index.others.get(path)?.copyOf;
    this.found.set(path, { path, size: undefined, stamp: "", key });
  }

  #tryEach(paths: string[], work: (path: string) => Promise<void>): Promise<void> {
    const { reporter } = this.#context;
    const subjects = paths.map((path) => ({ key: `file:${path}`, path }));
    return reporter.each(subjects, ({ path }) =>
      work(path).catch((error) => {
        // Skip what we have no right to read and never wrote, such as lost+found.
        const closed = error instanceof StoreFailure && error.forbidden && !this.#expected.has(path);
        if (closed && (!this.found.has(path) || this.attempts(path) >= PATIENCE))
          return reporter.warn(`"${path}" is skipped. ${error.message}`);
        this.unread.add(path);
        if (isListedOnly(error)) this.unreadable.set(foldPath(path), error.message);
        throw error;
      }),
    );
  }
}

/** The path of each note in _Deleted, by its key. A file there is downloaded only when it is new or has changed. */
export async function scanDeleted(context: FolderContext): Promise<Map<string, string>> {
  const { store, index, reporter } = context;
  const files = ((await store.list(DELETED))?.entries ?? []).filter(({ name }) => /\.md$/i.test(name));
  const known = index.setAside;
  index.setAside = new Map();
  await reporter.quietly(files, async (entry) => {
    const [path, stamp, earlier] = [`${DELETED}/${entry.name}`, stampOf(entry), known.get(entry.name)];
    if (earlier?.stamp === stamp) return void index.setAside.set(entry.name, earlier);
    const file = await store.read(path);
    const key = file && contentsOf(context, path, file).identified?.identity.value;
    index.setAside.set(entry.name, { stamp, key });
  });
  // Of several with one key, the one with the highest number went there last, and wins.
  const oldestFirst = [...index.setAside].sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1));
  return new Map(oldestFirst.flatMap(([name, { key }]) => (key ? [[key, `${DELETED}/${name}`]] : [])));
}

/** What tells one version of a file from another in a listing. */
export function stampOf({ size, stamp }: Entry): string {
  return digest(`${size} ${stamp}`);
}

/** The server lists the file, and says that it is not there when asked for it. */
const isListedOnly = (error: unknown): error is StoreFailure =>
  error instanceof StoreFailure && error.listedButUnreadable;
