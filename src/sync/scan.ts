import { digest } from "../base/hash.ts";
import { foldPath } from "../note/path.ts";
import type { Listing } from "../store/store.ts";
import { MINUTE } from "../time/clock.ts";
import type { Cycle, FolderView } from "./context.ts";
import { reconcile } from "./reconcile.ts";
import { Survey } from "./survey.ts";

/** Few servers report a change in a subfolder, so all are listed once in every hour. */
const RESCAN = 55 * MINUTE;

export function rescanIsDue({ progress, clock, options }: Cycle): boolean {
  return Boolean(options.full) || clock.now() - progress.folder.listedAt >= RESCAN;
}

/** One request when nothing has changed: the folder's stamp, or its listing where there is none to trust. */
export async function scanIfChanged(cycle: Cycle): Promise<void> {
  const { folder } = cycle.progress;
  if (folder.stamp !== undefined && (await cycle.store.stamp()) === folder.stamp) return;
  const top = await cycle.store.list("");
  if (digestOf(top) === folder.digest) folder.stamp = top?.stamp;
  else await scanFrom(cycle, top);
}

export async function ensureScanned(cycle: Cycle): Promise<FolderView> {
  return cycle.folder ?? scan(cycle);
}

/** Lists every folder, and brings the index into line with what is there. */
export async function scan(cycle: Cycle): Promise<FolderView> {
  return scanFrom(cycle, await cycle.store.list(""));
}

async function scanFrom(cycle: Cycle, top: Listing | undefined): Promise<FolderView> {
  const { index, progress, settings, clock } = cycle;
  const survey = new Survey(cycle);
  // Where the folder itself is gone, there is no file to ask for.
  if (top) await survey.take(top);
  reconcile(index, survey.found, settings);

  if (survey.unread.size === 0) {
    index.inherited.clear();
    progress.folder = { stamp: top?.stamp, digest: digestOf(top), listedAt: clock.now() };
  } else {
    progress.folder = { listedAt: 0 };
  }
  cycle.folder = {
    taken: new Set(Array.from(survey.found.keys(), foldPath)),
    unread: [...survey.unread].find((path) => survey.isWorthWaitingFor(path)),
  };
  return cycle.folder;
}

function digestOf(listing: Listing | undefined): string {
  const entries = (listing?.entries ?? []).map(({ name, size, stamp }) => `${name}/${size}/${stamp}`);
  return digest(entries.sort().join("\n"));
}
