import { type Environment, ifValid } from "../../config/reader.ts";
import { notesFolder, omiAccount, stateFolder } from "../../config/settings.ts";
import { machineZone } from "../../config/zones.ts";
import { readState } from "../../state/state.ts";
import { type Check, type CheckContext, type Finding, ok, warning } from "../doctor/check.ts";
import { checkOmi, scopesFor } from "../doctor/omi.ts";
import { askDestination } from "./destination.ts";
import type { Changes } from "./env-file.ts";
import { changesFor, FEATURES, preselected } from "./features.ts";
import { problemsAmong, type Wizard } from "./wizard.ts";

export async function askEverything(wizard: Wizard): Promise<void> {
  const { terminal, environment } = wizard;
  const isFirst = await isFirstSetup(environment);
  const options = FEATURES.map((feature) => {
    const value = environment.get(feature.setting);
    return { value: feature, label: feature.label, hint: value && `now ${feature.setting}=${value}` };
  });
  let chosen = preselected(environment, isFirst);
  // The features come first, since they decide the key's scopes.
  do {
    wizard.changes = {};
    await wizard.askUntilAccepted(async () => {
      const question = "What do you want, besides a note for each conversation?";
      chosen = await terminal.chooseSeveral(question, options, chosen);
      return changesFor(chosen, environment);
    });
  } while (!(await askKey(wizard)));
  if (!isFirst && "NOTE_PATH" in wizard.changes)
    terminal.say("The next sync moves the notes that you have to the new layout, with your edits.");
  await askDestination(wizard);
  const zone = environment.get("TZ") ?? machineZone();
  await wizard.askUntilAccepted(async () => ({
    TZ: await terminal.text("Time zone for the dates in notes, such as Europe/Berlin", zone),
  }));
}

/** Someone with working settings or earlier notes gets no new defaults: dated folders would move every note. */
async function isFirstSetup(environment: Environment): Promise<boolean> {
  const folder = ifValid(environment, stateFolder);
  if (!folder || (ifValid(environment, omiAccount) && ifValid(environment, notesFolder))) return false;
  return readState(folder).then(
    ({ index, setAside }) => index.notes.size === 0 && !setAside,
    () => false,
  );
}

/** False if the key lacks a feature's scope, and the person would rather do without the feature. */
async function askKey(wizard: Wizard): Promise<boolean> {
  const { terminal, environment } = wizard;
  const scopes = [...scopesFor(environment).keys()];
  const optional: string[] = scopes.slice(1);
  terminal.say(
    `Make a key in the Omi app, under Settings → Developer.\nGive it the ${scopes.length > 1 ? "scopes" : "scope"} ${scopes.join(", ")}.\nA key's scopes cannot be changed later.`,
  );

  const question = async (): Promise<Changes> => {
    const key = await terminal.secret("Omi key", ifValid(environment, omiAccount) !== undefined);
    return key === undefined ? {} : { OMI_API_KEY: key.trim(), OMI_API_KEY_FILE: undefined };
  };
  for (;;) {
    let problems: Check[] = [];
    const check = async (context: CheckContext): Promise<Finding[]> => {
      problems = await problemsAmong(checkOmi(context));
      // Omi limits only a key that it knows, so a rate limit is no reason to refuse this one.
      const findings = problems.map((problem) =>
        problem.error === "rate_limited" ? warning(problem.detail) : problem,
      );
      return findings.length > 0 ? findings : [ok("Omi accepts the key.")];
    };
    if (await wizard.ask(question, check)) return true;
    const lacksOnlyOptional = problems.length > 0 && problems.every(({ name }) => optional.includes(name));
    const retry = "Try another key? No goes back to what you want.";
    if (lacksOnlyOptional && !(await terminal.confirm(retry, true))) return false;
  }
}
