import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import { count } from "../base/text.ts";
import { DELETED, foldPath, type Layout, noteStem } from "../note/path.ts";
import type { Entry } from "../plan/entry.ts";
import { nameAfter } from "../plan/name.ts";
import { nextInRotation, type Turn } from "../plan/rotation.ts";
import { isMishap } from "../plan/standing.ts";
import type { Tally } from "../report/tally.ts";
import type { Index, TrackedFile, TrackedNote } from "../state/index.ts";
import type { LineStore } from "../state/lines.ts";
import type { Progress } from "../state/progress.ts";
import { isInFolder, isListed, trackedFile, trackedFiles } from "../state/tracked.ts";
import type { Listing, Store } from "../store/store.ts";
import { type Clock, DAY, MINUTE } from "../time/clock.ts";
import { type Found, reconcile } from "./reconcile.ts";
import { type ReadListener, Survey, stampOf } from "./survey.ts";

/** Few servers report a change in a subfolder, so all are listed once in every hour. */
const RESCAN = 55 * MINUTE;
/** For so long after most notes vanished, the folder that held them may yet come back. */
const MAY_RETURN = 30 * DAY;

export interface FolderSetting {
  store: Store;
  lines: LineStore;
  index: Index;
  progress: Pick<Progress, "folder" | "readBack" | "emptiedAt">;
  restoreMissing: boolean;
  layout: Layout;
  tally: Tally;
  clock: Clock;
  wall: Clock;
  /** Read every note, and believe nothing that an earlier cycle saw. */
  full?: boolean;
  /** Hears of each Markdown file that a scan downloads. */
  onFile?(path: string, text: string): void;
}

/** The folder as we know it. It only reads the store, and keeps the index in line with what is there. */
export class Folder {
  readonly store: Pick<Store, "list" | "read">;
  readonly lines: Pick<LineStore, "has" | "get">;
  readonly index: Index;
  readonly layout: Layout;
  /** For times that people read. */
  readonly wall: Clock;
  /** Whether the last scan came across _Deleted. */
  hasDeleted = false;
  /** Set while a file that could not be read may be the very note that we think we lack. */
  unread: string | undefined;
  /** By folded path, why the server will not hand out a file that it lists. No waiting makes that safe. */
  withheld = new Map<string, string>();
  /** Hears of each note or page that is read, before any merge. */
  onRead: ReadListener | undefined;
  /** Hears of each that is written, once it is recorded. */
  onWrite: ((key: string, text: string) => void) | undefined;
  /** Hears of each file that a scan has found. */
  onList: ((file: Found) => void) | undefined;
  readonly #setting: FolderSetting;
  /** The folded paths of all Markdown files, once every folder has been listed in this cycle. */
  #taken: Set<string> | undefined;
  /** The files that this cycle wrote, whose stamps only a listing can tell. */
  readonly #written = new Set<TrackedFile>();

  constructor(setting: FolderSetting) {
    ({
      store: this.store,
      lines: this.lines,
      index: this.index,
      layout: this.layout,
      wall: this.wall,
    } = setting);
    this.#setting = setting;
    this.#takeLayout();
  }

  get scanIsDue(): boolean {
    const { progress, clock, full = false } = this.#setting;
    return full || clock.now() - progress.folder.listedAt >= RESCAN;
  }

  get mayBeAway(): boolean {
    const { progress, clock } = this.#setting;
    return clock.now() - (progress.emptiedAt ?? -Infinity) < MAY_RETURN;
  }

  /** Lists every folder. */
  async scan(): Promise<void> {
    await this.#scanFrom(await this.store.list(""));
  }

  async ensureScanned(): Promise<void> {
    if (!this.#taken) await this.scan();
  }

  /** One request when nothing has changed: the folder's stamp, or its listing where there is none to trust. */
  async scanIfChanged(): Promise<void> {
    const { store, progress } = this.#setting;
    if (progress.folder.stamp !== undefined && (await store.stamp()) === progress.folder.stamp) return;
    const top = await store.list("");
    if (digestOf(top) === progress.folder.digest) progress.folder.stamp = top?.stamp;
    else await this.#scanFrom(top);
  }

  /** What we knew of the folder is from before our own writes, so the next cycle lists it. */
  forgetListing(): void {
    const { progress } = this.#setting;
    progress.folder = { listedAt: progress.folder.listedAt };
  }

  /** Lists the folders that were written to. A file whose stamp is not learned here is read by the next scan. */
  async learnStamps(): Promise<void> {
    const byFolder = groupBy([...this.#written], ({ path }) => path.slice(0, path.lastIndexOf("/") + 1));
    await this.#setting.tally.quietly([...byFolder], async ([folder, files]) => {
      const listing = await this.store.list(folder.slice(0, -1));
      const listed = new Map(listing?.entries.map((entry) => [folder + entry.name, entry]));
      for (const { path, inFolder } of files) {
        const entry = listed.get(path);
        if (entry && inFolder.kind === "present" && (entry.size ?? inFolder.size) === inFolder.size)
          inFolder.stamp ??= stampOf(entry);
      }
    });
  }

  /** The first free path, which is then free no more. */
  claim(paths: string[]): string | undefined {
    const path = paths.find((candidate) => !this.#taken?.has(foldPath(candidate)));
    if (path) this.#taken?.add(foldPath(path));
    return path;
  }

  release(path: string): void {
    this.#taken?.delete(foldPath(path));
  }

  /** Records that the file at this path holds the entry's draft. */
  record({ key, draft, note }: Entry, path: string, inFolder: TrackedFile["inFolder"]): void {
    const file = { path, hash: draft.hash, inFolder };
    const earlier = this.index.notes.get(key);
    if (!note) this.index.pages.set(key, file);
    else if (!earlier) this.index.notes.set(key, { ...file, ...note, name: "ours" });
    else {
      const name =
        earlier.inFolder.kind === "missing" ? "ours" : nameAfter(earlier, note.fields, this.layout);
      Object.assign(earlier, file, note, { name });
    }
    const tracked = trackedFile(this.index, key);
    if (tracked && inFolder.kind === "present" && inFolder.stamp === undefined) this.#written.add(tracked);
  }

  /** With the state lost, a file that is too damaged to say whose it is belongs to the entry that would lie there. */
  recogniseDamaged(entry: Entry): void {
    const { others } = this.index;
    const path = entry.paths.find(
      (candidate) => others.get(candidate)?.damage && !others.get(candidate)?.copyOf,
    );
    const damage = others.get(path ?? "")?.damage;
    if (!path || !damage) return;
    others.delete(path);
    this.record(entry, path, { kind: "damaged", damage });
  }

  async #scanFrom(top: Listing | undefined): Promise<void> {
    const { index, progress, layout, clock } = this.#setting;
    const turn = this.#turn();
    const survey = new Survey({ ...this.#setting, readBack: new Set(turn?.keys), onRead: this.onRead });
    const before = [...index.notes.values()].filter(isInFolder).length;
    // Where the folder itself is gone, there is no file to ask for.
    if (top) await survey.take(top);
    const gone = reconcile(index, survey.found, layout).flatMap((key) => index.notes.get(key) ?? []);
    if (isMishap(gone.length, before, top !== undefined)) this.#takeAsVanished(gone, before);
    // Its update either works or fails, and then it is named like any failing note.
    for (const file of survey.unreadable)
      if (file.inFolder.kind === "present") file.inFolder = { kind: "suspect" };
    if (turn) this.#pass(turn, survey.unread.size + survey.unreadable.length === 0);
    for (const file of survey.found.values()) this.onList?.(file);

    if (survey.unread.size === 0) {
      if (!this.mayBeAway) index.inherited.clear();
      progress.folder = { stamp: top?.stamp, digest: digestOf(top), listedAt: clock.now() };
    } else {
      progress.folder = { listedAt: 0 };
    }
    this.#taken = new Set(Array.from(survey.found.keys(), foldPath));
    this.hasDeleted = top?.entries.some(({ name }) => name === DELETED) ?? false;
    this.withheld = survey.withheld;
    this.unread = [...survey.unread].find((path) => survey.isWorthWaitingFor(path));
  }

  /** What the first scan of a cycle reads back: all, or those whose turn it is. */
  #turn(): Turn | undefined {
    const { index, progress, clock, full } = this.#setting;
    progress.readBack.at ??= clock.now();
    const elapsed = full ? Infinity : clock.now() - progress.readBack.at;
    if (this.#taken) return undefined;
    const keys = trackedFiles(index).flatMap(([key, file]) => (isInFolder(file) ? [key] : []));
    return nextInRotation(keys, progress.readBack.after, elapsed);
  }

  #pass({ keys, endsRound, leftOver }: Turn, allWereRead: boolean): void {
    const { progress, clock } = this.#setting;
    const finishedAt = endsRound && allWereRead ? this.wall.now() : progress.readBack.finishedAt;
    progress.readBack = {
      after: keys.at(-1) ?? progress.readBack.after,
      at: clock.now() - leftOver,
      finishedAt,
    };
  }

  #takeAsVanished(notes: TrackedNote[], before: number): void {
    const { progress, clock, tally, restoreMissing } = this.#setting;
    progress.emptiedAt = clock.now();
    // With RESTORE_MISSING=false, notes that Omi has may leave in any number.
    for (const note of notes)
      if (restoreMissing || !isListed(note)) note.inFolder = { kind: "missing", mishap: true };
    const what =
      notes.length === before
        ? `The folder is empty or not there, where it had ${count(before, "note")}.`
        : `${notes.length} of the folder's ${before} notes have gone at once.`;
    const then = restoreMissing
      ? `Writing ${count(notes.filter(isListed).length, "note")} again from Omi, without your edits.`
      : "With RESTORE_MISSING=false, none is written again.";
    tally.log.warn(
      `${what} ${then} If that is a surprise, check that the folder is mounted or shared, and look in the server's trash.`,
    );
  }

  /** After a change of NOTE_PATH or TZ, marks the notes that we placed and that now belong elsewhere. */
  #takeLayout(): void {
    const { index, layout } = this;
    const { template, timeZone } = layout;
    const before = index.layout;
    index.layout = { template, timeZone };
    if (!before || (before.template === template && before.timeZone === timeZone)) return;
    for (const note of index.notes.values()) {
      if (note.name === "ours" && noteStem(note.fields, before) !== noteStem(note.fields, layout))
        note.name = "outdated";
    }
  }
}

function digestOf(listing: Listing | undefined): string {
  const entries = (listing?.entries ?? []).map(({ name, size, stamp }) => `${name}/${size}/${stamp}`);
  return digest(entries.sort().join("\n"));
}
