import { MINUTE } from "../clock.ts";
import { decodeText } from "../encoding.ts";
import { digest } from "../hash.ts";
import { identify } from "../note/identify.ts";
import { CONFLICTS, DELETED, foldPath, RAW } from "../note/path.ts";
import type { TrackedFile } from "../state/schema.ts";
import type { Listing } from "../store/store.ts";
import { attemptEach, type Subject } from "./attempt.ts";
import type { Cycle, FolderView } from "./context.ts";
import { type Found, reconcile } from "./reconcile.ts";
import { keyOf, trackedFile, trackedFiles } from "./tracked.ts";

/** Few servers report a change in a subfolder, so all are listed once in every hour. */
const RESCAN = 55 * MINUTE;
const NEVER_SCANNED = [CONFLICTS, DELETED, RAW].map(foldPath);
const MAX_DEPTH = 32;
/** Past this many files that are there but not listed, the listing was cut short. Jianguoyun's stops at 750. */
const MAX_UNLISTED = 20;
/** How many cycles new notes wait for a file that cannot be read. */
const PATIENCE = 3;

export function rescanIsDue({ progress, clock, options }: Cycle): boolean {
  return Boolean(options.full) || clock.now() - progress.folder.listedAt >= RESCAN;
}

/** One request when nothing has changed: the folder's stamp, or its listing where there is none to trust. */
export async function scanIfChanged(cycle: Cycle): Promise<void> {
  const {
    store,
    progress: { folder },
  } = cycle;
  if (folder.stamp !== undefined && (await store.stamp()) === folder.stamp) return;
  const top = await store.list("");
  if (digestOf(top) === folder.digest) folder.stamp = top?.stamp;
  else await scanFrom(cycle, top);
}

export async function ensureScanned(cycle: Cycle): Promise<FolderView> {
  return cycle.folder ?? scan(cycle);
}

/** Lists every folder, and downloads only the files that the listing does not account for. */
export async function scan(cycle: Cycle): Promise<FolderView> {
  return scanFrom(cycle, await cycle.store.list(""));
}

async function scanFrom(cycle: Cycle, top: Listing | undefined): Promise<FolderView> {
  const { index, progress, settings, clock } = cycle;
  const found = new Map<string, Found>();
  const unread = new Set<string>();
  const tryEach = (paths: string[], work: (path: string) => Promise<void>): Promise<void> =>
    attemptEach(cycle, paths.map(subjectOf), async ({ path }) => {
      unread.add(path);
      await work(path);
      unread.delete(path);
    });

  for (let folders = collect("", top, found); folders.length > 0; ) {
    const deeper: string[] = [];
    await tryEach(
      folders,
      async (folder) => void deeper.push(...collect(folder, await cycle.store.list(folder), found)),
    );
    folders = deeper;
  }

  const tracked = new Map(
    trackedFiles(index).flatMap(([key, file]) => (file.missing ? [] : [[file.path, { key, file }] as const])),
  );
  const absent = [...tracked.keys()].filter((path) => !found.has(path));
  const doubtful = accountFor(cycle, found, tracked, absent.length > 0);
  const assume = (path: string): unknown =>
    found.set(path, { path, size: undefined, stamp: "", key: tracked.get(path)?.key });

  await tryEach(doubtful, (path) => download(cycle, path, found));
  let unlisted = 0;
  await tryEach(top ? absent : [], async (path) => {
    if (unlisted >= MAX_UNLISTED && !cycle.options.full) assume(path);
    else await download(cycle, path, found);
    if (found.has(path)) unlisted++;
  });
  for (const path of unread) if (tracked.has(path) || found.has(path)) assume(path);

  reconcile(index, found, settings);
  if (unread.size === 0) index.inherited.clear();
  progress.folder =
    unread.size === 0 ? { stamp: top?.stamp, digest: digestOf(top), listedAt: clock.now() } : { listedAt: 0 };
  cycle.folder = {
    taken: new Set(Array.from(found.keys(), foldPath)),
    unread: [...unread].find(
      (path) => (progress.failing.get(subjectOf(path).key)?.attempts ?? 0) <= PATIENCE,
    ),
  };
  return cycle.folder;
}

/** Adds a folder's Markdown files to `found`, and returns its subfolders. Obsidian's .trash is not one. */
function collect(folder: string, listing: Listing | undefined, found: Map<string, Found>): string[] {
  const folders: string[] = [];
  for (const { name, kind, size, stamp } of listing?.entries ?? []) {
    const path = folder ? `${folder}/${name}` : name;
    if (name.startsWith(".")) continue;
    if (kind === "file" && /\.md$/i.test(name)) found.set(path, { path, size, stamp: `${size} ${stamp}` });
    if (kind === "folder" && !NEVER_SCANNED.includes(foldPath(name)) && path.split("/").length < MAX_DEPTH)
      folders.push(path);
  }
  return folders;
}

/**
 * Gives each file the key that the index knows it by, and returns those that must be read to be known.
 * A note of another size has only been edited, unless files have also come or gone.
 */
function accountFor(
  { index }: Cycle,
  found: Map<string, Found>,
  tracked: Map<string, { key: string; file: TrackedFile }>,
  someAreGone: boolean,
): string[] {
  const isAsWeLeftIt = (file: TrackedFile): boolean => {
    const here = found.get(file.path);
    return (
      !file.missing && here !== undefined && file.size !== undefined && (here.size ?? file.size) === file.size
    );
  };
  const reshuffled =
    someAreGone ||
    [...tracked.values()].some(({ file }) => file.size === undefined) ||
    [...found.keys()].some((path) => !tracked.has(path) && !index.others.has(path));

  return [...found.values()].flatMap((file) => {
    const ours = tracked.get(file.path);
    const other = index.others.get(file.path);
    const original = other?.copyOf === undefined ? undefined : trackedFile(index, other.copyOf);
    const known = ours
      ? !reshuffled || isAsWeLeftIt(ours.file)
      : other?.stamp === file.stamp && (!reshuffled || !original || isAsWeLeftIt(original));
    if (known) file.key = ours ? ours.key : other?.copyOf;
    return known ? [] : [file.path];
  });
}

async function download({ store }: Cycle, path: string, found: Map<string, Found>): Promise<void> {
  const file = await store.read(path);
  const listed = found.get(path);
  if (!file) return void found.delete(path);
  const identified = identify(decodeText(file.bytes));
  const size = file.whole ? file.bytes.length : listed?.size;
  found.set(path, {
    path,
    size,
    stamp: listed?.stamp ?? "",
    key: identified && keyOf(identified.identity),
    identified,
  });
}

function subjectOf(path: string): Subject {
  return { key: `file:${path}`, path };
}

function digestOf(listing: Listing | undefined): string {
  return digest(
    (listing?.entries ?? [])
      .map(({ name, size, stamp }) => `${name}/${size}/${stamp}`)
      .sort()
      .join("\n"),
  );
}
