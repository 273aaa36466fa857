import { existsSync } from "node:fs";
import { rm, statfs, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { inStateFolder, StateFailure } from "./files.ts";

// A full disk cannot be recorded in the state. An empty file takes no room, so there is nearly always some for it.
const MARKER = "disk-full";

/** Leaves a marker file for `status` if a run failed for lack of room. */
export async function signalFullDisk(folder: string, failure: unknown): Promise<void> {
  if (lacksRoom(failure)) await writeFile(join(folder, MARKER), "").catch(() => undefined);
}

/** For a run that has just saved the state. */
export async function clearFullDisk(folder: string, failure: unknown): Promise<void> {
  if (!lacksRoom(failure)) await inStateFolder(folder, () => rm(join(folder, MARKER), { force: true }));
}

export async function isDiskFull(folder: string): Promise<boolean> {
  if (existsSync(join(folder, MARKER))) return true;
  const disk = await statfs(folder).catch(() => undefined);
  // A file system that does not count blocks or files gives a total of 0.
  return Boolean(disk && ((disk.blocks && !disk.bavail) || (disk.files && !disk.ffree)));
}

function lacksRoom(failure: unknown): boolean {
  return failure instanceof StateFailure && failure.full;
}
