import { access, constants } from "node:fs/promises";
import { dirname, sep } from "node:path";
import { codeOf } from "../base/failure.ts";
import { count } from "../base/text.ts";
import { isDiskFull } from "../state/disk.ts";
import { inStateFolder } from "../state/files.ts";
import { readState } from "../state/state.ts";
import { type Finding, ok, warning } from "./check.ts";

/** Only looks: a daemon may be at work in the folder, and one made by `sudo omi-sync doctor` would be root's. */
export async function examineState(folder: string, destination: string | undefined): Promise<Finding> {
  await inStateFolder(folder, () => ensureWritable(folder));
  if (await isDiskFull(folder))
    return warning(`The disk that holds ${folder} is full, or was at the last sync. Free some space.`);
  const { index, setAside, leftBehind } = await readState(folder, destination);
  if (leftBehind) return warning(leftBehind);
  switch (setAside) {
    case "version 1":
      return ok(`${folder} holds the state of omi-webdav-replicate, which the first sync takes over.`);
    case "damaged":
      return warning(`The state in ${folder} is damaged. The next sync rebuilds it from the notes.`);
    default:
      return ok(`${folder} can be written, and knows of ${count(index.notes.size, "note")}.`);
  }
}

/** A folder that is yet to be made needs the same of the nearest one above it. */
async function ensureWritable(folder: string): Promise<void> {
  try {
    // With the separator, a file of that name is an error.
    await access(folder + sep, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (error) {
    if (codeOf(error) !== "ENOENT" || dirname(folder) === folder) throw error;
    await ensureWritable(dirname(folder));
  }
}
