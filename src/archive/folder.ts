import { Failure } from "../base/failure.ts";
import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import { MINUTE } from "../base/time.ts";
import { DELETED, foldPath } from "../note/path.ts";
import type { InFolder, TrackedFile } from "../state/index.ts";
import { beginTurn, endTurn } from "../state/rotation.ts";
import * as standing from "../state/standing.ts";
import { trackedFile } from "../state/tracked.ts";
import type { Listing } from "../store/store.ts";
import { type Contents, contentsOf } from "./contents.ts";
import type { Entry, FolderContext } from "./context.ts";
import { mayBeAway, reconcile } from "./reconcile.ts";
import { PATIENCE, Scan, scanDeleted, stampOf } from "./scan.ts";

/** Few servers report a change in a subfolder, so all are listed once in every hour. */
const RESCAN = 55 * MINUTE;

interface ScanResult {
  unreadable: ReadonlyMap<string, string>;
  /** A file that could not be read, and may be the very note that we think we lack. */
  blocksNewNotes: string | undefined;
  hasDeleted: boolean;
  /** The keys of the files that this cycle has read back. */
  readBack: ReadonlySet<string>;
}

/** The folder as we know it. It only reads the store, and keeps the index in line with what is there. */
export class Folder {
  readonly #context: FolderContext;
  #lastScan: ScanResult | undefined;
  /** The folded paths of all Markdown files, once this cycle has scanned. */
  #taken: Set<string> | undefined;
  #setAside: Map<string, string> | undefined;
  /** The files that this cycle wrote, whose stamps only a listing can tell. */
  readonly #written = new Set<TrackedFile>();

  constructor(context: FolderContext) {
    this.#context = context;
  }

  get scanIsDue(): boolean {
    const { progress, clock, full = false } = this.#context;
    return full || progress.readBack.at === undefined || clock.now() - progress.folder.listedAt >= RESCAN;
  }

  /** Undefined until this cycle has listed every folder. */
  get lastScan(): Readonly<ScanResult> | undefined {
    return this.#lastScan;
  }

  /** Lists every folder. */
  async scan(): Promise<void> {
    await this.#scanFrom(await this.#context.store.list(""));
  }

  async ensureScanned(): Promise<void> {
    if (!this.#lastScan) await this.scan();
  }

  /** One request when nothing has changed: the folder's stamp, or its listing where there is none to trust. */
  async scanIfChanged(): Promise<void> {
    const { store, progress } = this.#context;
    if (progress.folder.stamp !== undefined && (await store.stamp()) === progress.folder.stamp) return;
    const top = await store.list("");
    if (digestOf(top) === progress.folder.digest) progress.folder.stamp = top?.stamp;
    else await this.#scanFrom(top);
  }

  /** Our own writes have made the last listing out of date, so the next cycle lists the folder again. */
  forgetListing(): void {
    const { progress } = this.#context;
    progress.folder = { listedAt: progress.folder.listedAt };
  }

  /** The path of each note in _Deleted, by its key. */
  async notesSetAside(): Promise<Map<string, string>> {
    this.#setAside ??= await scanDeleted(this.#context);
    return this.#setAside;
  }

  /** Undefined if no file is there. Throws if a scan has found one there that cannot be had. */
  async read(path: string, maxBytes?: number): Promise<Contents | undefined> {
    const file = await this.#context.store.read(path, maxBytes);
    if (!file) this.ensureReadable(path);
    return file && contentsOf(this.#context, path, file);
  }

  ensureReadable(path: string): void {
    const reason = this.#lastScan?.unreadable.get(foldPath(path));
    if (reason) throw new Failure("failed", reason);
  }

  /** Reserves the first of these paths that is free. */
  readonly claim = (paths: string[]): string | undefined => {
    const path = paths.find((candidate) => !this.#taken?.has(foldPath(candidate)));
    if (path) this.#taken?.add(foldPath(path));
    return path;
  };

  release(path: string): void {
    this.#taken?.delete(foldPath(path));
  }

  /** Records that the file at this path holds the entry's draft, or else the version `hash`. */
  record({ key, draft, note }: Entry, path: string, inFolder: InFolder, hash = draft.hash): TrackedFile {
    const file = standing.recorded(this.#context, key, { path, hash, inFolder }, note);
    if (inFolder.kind === "present" && inFolder.stamp === undefined) this.#written.add(file);
    return file;
  }

  /** Records that we have written these bytes, which hold the entry's draft. */
  recordDraft(entry: Entry, path: string, bytes: Buffer): TrackedFile {
    const file = this.record(entry, path, { kind: "present", size: bytes.length });
    file.deferredKeys = undefined;
    this.recordWrite(entry.key, file, bytes);
    return file;
  }

  recordWrite(key: string, file: TrackedFile, bytes: Buffer): void {
    file.lastWrite = digest(bytes);
    this.#context.listener?.written(key, bytes.toString());
  }

  /** After a loss of the state, a file that is too damaged to identify belongs to the entry that would lie there. */
  recogniseDamaged(entry: Entry): void {
    const { others } = this.#context.index;
    const path = entry.paths.find((path) => others.get(path)?.damage && !others.get(path)?.copyOf);
    const damage = path && others.get(path)?.damage;
    if (!damage) return;
    others.delete(path);
    this.record(entry, path, { kind: "damaged", damage });
  }

  /** Lists the files just written, since no upload's answer gives their stamps. One left without is read by the next scan. */
  learnStamps(): Promise<void> {
    const { store, reporter } = this.#context;
    const byFolder = groupBy([...this.#written], ({ path }) => path.slice(0, path.lastIndexOf("/") + 1));
    return reporter.quietly([...byFolder], async ([folder, files]) => {
      const listing = await store.list(folder.slice(0, -1));
      const listed = new Map(listing?.entries.map((entry) => [folder + entry.name, entry]));
      for (const file of files) {
        const { path, inFolder } = file;
        const entry = listed.get(path);
        if (!entry || inFolder.kind !== "present" || inFolder.stamp !== undefined) continue;
        const { size: written = 0 } = inFolder;
        const { size = written } = entry;
        if (size === written) standing.listedAfterWrite(file, stampOf(entry));
        // Some servers list wrong sizes, so only the file itself shows that it is short.
        else if (size < written && (await store.read(path))?.bytes.length === size)
          standing.uploadWasCut(file, size, stampOf(entry));
      }
    });
  }

  async #scanFrom(top: Listing | undefined): Promise<void> {
    const context = this.#context;
    const { index, progress, clock, listener } = context;
    // Only the first scan of a cycle reads back.
    const turn = this.#lastScan ? undefined : beginTurn(context);
    const readBack = new Set(turn?.keys);
    const scan = new Scan(context, readBack);
    // Where the folder itself is gone, there is no file to ask for.
    if (top) await scan.run(top);
    reconcile(context, scan.found, top !== undefined);
    for (const file of scan.notReadBack) standing.notReadBack(file);
    if (turn) endTurn(context, turn, scan.unread.size + scan.notReadBack.length === 0);
    for (const { key = "", path, stamp, identified } of scan.found.values())
      if (trackedFile(index, key)?.path === path) listener?.listed(key, stamp, identified !== undefined);

    if (scan.unread.size === 0) {
      if (!mayBeAway(context)) index.inherited.clear();
      progress.folder = { stamp: top?.stamp, digest: digestOf(top), listedAt: clock.now() };
    } else progress.folder = { listedAt: 0 };
    this.#taken = new Set(Array.from(scan.found.keys(), foldPath));
    this.#lastScan = {
      unreadable: scan.unreadable,
      blocksNewNotes: [...scan.unread].find((path) => scan.attempts(path) <= PATIENCE),
      hasDeleted: top?.entries.some(({ name }) => name === DELETED) ?? false,
      readBack: this.#lastScan?.readBack ?? readBack,
    };
  }
}

function digestOf(listing: Listing | undefined): string {
  const entries = (listing?.entries ?? []).map(({ name, size, stamp }) => `${name}/${size}/${stamp}`);
  return digest(entries.sort().join("\n"));
}
