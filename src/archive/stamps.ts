import { groupBy } from "../base/group-by.ts";
import { digest } from "../base/hash.ts";
import type { TrackedFile } from "../state/index.ts";
import * as standing from "../state/standing.ts";
import type { Entry } from "../store/store.ts";
import type { FolderContext } from "./context.ts";

/** What tells one version of a file from another in a listing. */
export function stampOf({ size, stamp }: Entry): string {
  return digest(`${size} ${stamp}`);
}

/** Lists the files just written, since no upload's answer gives their stamps. One left without is read by the next scan. */
export function learnStamps({ store, reporter }: FolderContext, written: TrackedFile[]): Promise<void> {
  const byFolder = groupBy(written, ({ path }) => path.slice(0, path.lastIndexOf("/") + 1));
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
