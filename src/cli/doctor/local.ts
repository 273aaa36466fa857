import { access, constants } from "node:fs/promises";
import { dirname, sep } from "node:path";
import { codeOf, Failure } from "../../base/failure.ts";
import { count } from "../../base/text.ts";
import { type Environment, ifValid, SettingsReader } from "../../config/reader.ts";
import { allSettings, stateFolder } from "../../config/settings.ts";
import { typoWarnings } from "../../config/typos.ts";
import { warningsAbout } from "../../config/warnings.ts";
import { describeFilter } from "../../note/filter.ts";
import { inStateFolder, isDiskFull } from "../../state/files.ts";
import { readState } from "../../state/state.ts";
import { type Check, type CheckContext, check, failed, NEEDS_SETTINGS, ok, warning } from "./check.ts";
import { openFolder } from "./store.ts";

const NO_TRANSCRIPT =
  "NOTE_SECTIONS leaves out the transcript, so the spoken words are not being archived. Add transcript to it, or json to EXTRAS.";

export function checkSettings(environment: Environment): Check[] {
  const read = new SettingsReader(environment);
  const settings = allSettings(read);
  const typos = typoWarnings(environment).filter((typo) => !read.problems.includes(typo));
  const findings = [
    ...read.problems.map((text) => failed(new Failure("settings", text))),
    ...typos.map(warning),
  ];
  if (findings.length === 0) findings.push(ok("Complete and valid."));
  if (settings && read.problems.length === 0) {
    const { noteSections, extras, filter, timeZone } = settings;
    findings.push(...warningsAbout(settings).map(warning));
    if (noteSections && !noteSections.includes("transcript") && !extras.has("json"))
      findings.push(warning(NO_TRANSCRIPT));
    const skipping = describeFilter(filter, timeZone);
    if (skipping) findings.push(ok(skipping));
  }
  return findings.map((finding) => ({ name: "settings", ...finding }));
}

/** Writes nothing: a daemon may be using the folder, and one that `sudo omi-sync doctor` made would be root's. */
export async function checkState(context: CheckContext): Promise<Check> {
  const folder = ifValid(context.environment, stateFolder);
  if (!folder) return { name: "state", ...NEEDS_SETTINGS };
  return check("state", async () => {
    const store = await openFolder(context);
    await inStateFolder(folder, () => ensureWritable(folder));
    if (await isDiskFull(folder))
      return warning(`The disk that holds ${folder} is full, or was at the last sync. Free some space.`);
    const { index, setAside, leftBehind } = await readState(folder, store?.destination);
    if (leftBehind) return warning(leftBehind);
    if (setAside === "version 1")
      return ok(`${folder} holds the state of omi-webdav-replicate, which the first sync takes over.`);
    if (setAside === "damaged")
      return warning(`The state in ${folder} is damaged. The next sync rebuilds it from the notes.`);
    return ok(`${folder} can be written, and knows of ${count(index.notes.size, "note")}.`);
  });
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
