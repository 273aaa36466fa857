import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import type { TrackedFile } from "../state/index.ts";
import type { Entry } from "../store/store.ts";
import type { FolderSetting } from "./folder.ts";

/** What tells one version of a file from another in a listing. */
export function stampOf({ size, stamp }: Entry): string {
  return digest(`${size} ${stamp}`);
}

/** No server says how it will list a file that it has just taken. One whose stamp stays unknown is read later. */
export function learnStamps(
  { store, tally }: Pick<FolderSetting, "store" | "tally">,
  written: TrackedFile[],
): Promise<void> {
  const byFolder = groupBy(written, ({ path }) => path.slice(0, path.lastIndexOf("/") + 1));
  return tally.quietly([...byFolder], async ([folder, files]) => {
    const listing = await store.list(folder.slice(0, -1));
    const listed = new Map(listing?.entries.map((entry) => [folder + entry.name, entry]));
    for (const { path, inFolder } of files) {
      const entry = listed.get(path);
      if (entry && inFolder.kind === "present" && (entry.size ?? inFolder.size) === inFolder.size)
        inFolder.stamp ??= stampOf(entry);
    }
  });
}
