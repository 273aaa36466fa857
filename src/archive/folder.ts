import { digest } from "../base/hash.ts";
import { DELETED, foldPath, type Layout, noteStem } from "../note/path.ts";
import type { Entry } from "../plan/entry.ts";
import type { Tally } from "../report/tally.ts";
import type { Index, TrackedFile } from "../state/index.ts";
import type { LineStore } from "../state/lines.ts";
import type { Progress } from "../state/progress.ts";
import { nameAfter } from "../state/standing.ts";
import { trackedFile } from "../state/tracked.ts";
import type { Listing, Store } from "../store/store.ts";
import { type Clock, MINUTE } from "../time/clock.ts";
import type { FileListener } from "./listener.ts";
import { beginTurn, endTurn } from "./read-back.ts";
import { reconcile } from "./reconcile.ts";
import { learnStamps } from "./stamps.ts";
import { Survey } from "./survey.ts";
import { mayBeAway, noticeVanished } from "./vanished.ts";

/** Few servers report a change in a subfolder, so all are listed once in every hour. */
const RESCAN = 55 * MINUTE;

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
  listener?: FileListener;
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
  /** The keys of the files that this cycle has read back. */
  readBack = new Set<string>();
  /** Whether the last scan came across _Deleted. */
  hasDeleted = false;
  /** Set while a file that could not be read may be the very note that we think we lack. */
  unread: string | undefined;
  /** By folded path, why the server will not hand out a file that it lists. No waiting makes that safe. */
  withheld = new Map<string, string>();
  readonly listener: FileListener | undefined;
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
      listener: this.listener,
    } = setting);
    this.#setting = setting;
    this.#takeLayout();
  }

  get scanIsDue(): boolean {
    const { progress, clock, full = false } = this.#setting;
    return full || progress.readBack.at === undefined || clock.now() - progress.folder.listedAt >= RESCAN;
  }

  get mayBeAway(): boolean {
    return mayBeAway(this.#setting);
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

  learnStamps(): Promise<void> {
    return learnStamps(this.#setting, [...this.#written]);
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
    const { hash } = draft;
    const file = { path, hash, inFolder };
    const earlier = this.index.notes.get(key);
    if (!note) this.index.pages.set(key, file);
    else if (!earlier) {
      // Spelt out, since a spread would give each note a hidden class that is larger than the note.
      const { fields, gist, inOmi } = note;
      this.index.notes.set(key, { path, hash, inFolder, inOmi, name: "ours", fields, gist });
    } else {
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
    // Only the first scan of a cycle reads back.
    const turn = this.#taken ? undefined : beginTurn(this.#setting);
    const readBack = new Set(turn?.keys);
    const survey = new Survey({ ...this.#setting, readBack });
    // Where the folder itself is gone, there is no file to ask for.
    if (top) await survey.take(top);
    noticeVanished(this.#setting, reconcile(index, survey.found, layout), top !== undefined);
    if (turn) {
      endTurn(this.#setting, turn, survey);
      this.readBack = readBack;
    }
    for (const { key = "", path, stamp, identified } of survey.found.values())
      if (trackedFile(index, key)?.path === path) this.listener?.listed(key, stamp, identified !== undefined);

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
