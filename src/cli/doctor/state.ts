import { access, constants } from "node:fs/promises";
import { dirname, sep } from "node:path";
import { codeOf } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import type { Environment } from "../../config/environment.ts";
import { usableSettings } from "../../config/settings.ts";
import { isDiskFull } from "../../state/disk.ts";
import { inStateFolder } from "../../state/files.ts";
import { readState } from "../../state/state.ts";
import { type Check, type CheckContext, check, type Finding, NEEDS_SETTINGS, ok, warning } from "./check.ts";
import { openFolder } from "./store.ts";

/** Writes nothing: a daemon may be using the folder, and one that `sudo omi-sync doctor` made would be root's. */
export function checkState(environment: Environment, context: CheckContext): Promise<Check> {
  return check("state", async () => {
    const { stateFolder } = usableSettings(environment);
    if (!stateFolder) return NEEDS_SETTINGS;
    return examineState(stateFolder, (await openFolder(environment, context))?.destination);
  });
}

async function examineState(folder: string, destination: string | undefined): Promise<Finding> {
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

/** If the folder does not exist yet, the nearest one above it must be writable. */
async function ensureWritable(folder: string): Promise<void> {
  try {
    // With the separator, a file of that name is an error.
    await access(folder + sep, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (error) {
    if (codeOf(error) !== "ENOENT" || dirname(folder) === folder) throw error;
    await ensureWritable(dirname(folder));
  }
}
