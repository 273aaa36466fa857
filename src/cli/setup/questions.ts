import type { Environment } from "../../config/environment.ts";
import { usableSettings } from "../../config/settings.ts";
import { machineZone } from "../../config/zones.ts";
import { readState } from "../../state/state.ts";
import { type Check, ok, warning } from "../doctor/check.ts";
import { checkOmi, scopesFor } from "../doctor/omi.ts";
import { askDestination } from "./destination.ts";
import type { Changes } from "./edit.ts";
import { changesFor, FEATURES, type Feature, preselected } from "./features.ts";
import { type AnswerCheck, problemsAmong, type Wizard } from "./wizard.ts";

export async function askEverything(wizard: Wizard): Promise<void> {
  const isFirst = await isFirstSetup(wizard.environment);
  let chosen = preselected(wizard.environment, isFirst);
  // The features come first, since they decide the key's scopes.
  do {
    wizard.changes = {};
    chosen = await askFeatures(wizard, chosen);
  } while (!(await askKey(wizard)));
  if (!isFirst && "NOTE_PATH" in wizard.changes)
    wizard.terminal.say("The next sync moves the notes that you have to the new layout, with your edits.");
  await askDestination(wizard);
  await askTimeZone(wizard);
}

/** Someone with working settings or earlier notes gets no new defaults: dated folders would move every note. */
async function isFirstSetup(environment: Environment): Promise<boolean> {
  const { omi, destination, stateFolder } = usableSettings(environment);
  if ((omi && destination) || !stateFolder) return false;
  return readState(stateFolder).then(
    ({ index, setAside }) => index.notes.size === 0 && !setAside,
    () => false,
  );
}

async function askFeatures(wizard: Wizard, initially: Feature[]): Promise<Feature[]> {
  const { terminal, environment } = wizard;
  const options = FEATURES.map((feature) => {
    const value = environment.get(feature.setting);
    return { value: feature, label: feature.label, hint: value && `now ${feature.setting}=${value}` };
  });
  let chosen = initially;
  await wizard.askUntilAccepted(async () => {
    chosen = await terminal.chooseSeveral(
      "What do you want, besides a note for each conversation?",
      options,
      chosen,
    );
    return changesFor(chosen, environment);
  });
  return chosen;
}

/** False if the key lacks a feature's scope, and the person would rather do without the feature. */
async function askKey(wizard: Wizard): Promise<boolean> {
  const { terminal, context } = wizard;
  const { omi, lists } = usableSettings(wizard.environment);
  const scopes = scopesFor(lists);
  terminal.say(
    `Make a key in the Omi app, under Settings → Developer.\nGive it the ${scopes.length > 1 ? "scopes" : "scope"} ${scopes.join(", ")}.\nA key's scopes cannot be changed later.`,
  );

  const question = async (): Promise<Changes> => {
    const key = await terminal.secret("Omi key", omi !== undefined);
    return key === undefined ? {} : { OMI_API_KEY: key.trim(), OMI_API_KEY_FILE: undefined };
  };
  for (;;) {
    let problems: Check[] = [];
    const check: AnswerCheck = async (environment) => {
      problems = await problemsAmong(checkOmi(environment, context));
      // Omi limits only a key that it knows, so a rate limit is no reason to refuse this one.
      const findings = problems.map((problem) =>
        problem.error === "rate_limited" ? warning(problem.detail) : problem,
      );
      return findings.length > 0 ? findings : [ok("Omi accepts the key.")];
    };
    if (await wizard.ask(question, check)) return true;
    const [, ...optional]: string[] = scopes;
    const lacksOnlyOptional = problems.length > 0 && problems.every(({ name }) => optional.includes(name));
    if (
      lacksOnlyOptional &&
      !(await terminal.confirm("Try another key? No goes back to what you want.", true))
    )
      return false;
  }
}

async function askTimeZone(wizard: Wizard): Promise<void> {
  const offer = wizard.environment.get("TZ") ?? machineZone();
  await wizard.askUntilAccepted(async () => ({
    TZ: await wizard.terminal.text("Time zone for the dates in notes, such as Europe/Berlin", offer),
  }));
}
