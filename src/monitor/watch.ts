import { stat } from "node:fs/promises";
import { join } from "node:path";
import { isDiskFull } from "../state/disk.ts";
import { namesIn } from "../state/files.ts";
import { readSnapshot, type Snapshot } from "./snapshot.ts";

/** Gives the current snapshot, and parses the state only when it has changed, whichever process changed it. */
export function watchState(folder: string): () => Promise<Snapshot> {
  let last: { stamp: string; snapshot: Promise<Snapshot> } | undefined;
  return async () => {
    const stamp = await stampOf(folder);
    if (last?.stamp !== stamp) last = { stamp, snapshot: readSnapshot(folder) };
    return { ...(await last.snapshot), diskFull: await isDiskFull(folder) };
  };
}

/** A save replaces the file, so its inode changes even where timestamps are coarse. */
async function stampOf(folder: string): Promise<string> {
  const names = (await namesIn(folder)).filter((name) => name.endsWith(".json"));
  const stats = await Promise.all(names.map((name) => stat(join(folder, name)).catch(() => undefined)));
  return stats.map((file) => `${file?.ino}-${file?.size}-${file?.ctimeMs}`).join();
}
