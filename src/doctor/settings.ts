import { Failure } from "../base/failure.ts";
import type { Environment } from "../config/environment.ts";
import { SETTING_NAMES, type SettingName } from "../config/names.ts";
import { readSettings, type Settings, SettingsFailure } from "../config/settings.ts";
import { slipsIn } from "../config/slips.ts";
import { warningsAbout } from "../config/warnings.ts";
import { describeFilter } from "../note/filter.ts";
import { type Check, type Finding, failed, ok, warning } from "./check.ts";

/** What each group of checks needs, wherever that much is right. */
export interface UsableSettings {
  state?: Pick<Settings, "stateFolder">;
  omi?: Pick<Settings, "omi" | "network">;
  extras?: Pick<Settings, "extras" | "taskSync">;
  store?: Pick<Settings, "destination" | "network">;
}

const NO_TRANSCRIPT =
  "NOTE_SECTIONS leaves out the transcript, so the spoken words are not being archived. Add transcript to it, or json to EXTRAS.";

const NETWORK = /_PROXY$|^NODE_EXTRA_CA_CERTS$/;

// Settings are read whole or not at all, so these stand in for the required ones that a part leaves out.
const ANY_KEY = { OMI_API_KEY: "unused" };
const ANY_STORE = { LOCAL_DIR: "unused" };

export function checkSettings(environment: Environment): Check[] {
  const [settings, slips] = [tryToRead(environment), slipsIn(environment)];
  const findings =
    settings instanceof SettingsFailure ? ofWrong(settings.problems, slips) : ofValid(settings, slips);
  return findings.map((finding) => ({ name: "settings", ...finding }));
}

function ofWrong(problems: string[], slips: string[]): Finding[] {
  return [
    ...problems.map((problem) => failed(new Failure("settings", problem))),
    ...slips.filter((slip) => !problems.includes(slip)).map(warning),
  ];
}

function ofValid(settings: Settings, slips: string[]): Finding[] {
  const skipping = describeFilter(settings.filter, settings.timeZone);
  return [
    ...(slips.length > 0 ? slips.map(warning) : [ok("Complete and valid.")]),
    ...warningsAbout(settings).map(warning),
    ...(omitsSpeech(settings) ? [warning(NO_TRANSCRIPT)] : []),
    ...(skipping ? [ok(skipping)] : []),
  ];
}

function omitsSpeech({ noteSections, extras }: Settings): boolean {
  return noteSections !== undefined && !noteSections.includes("transcript") && !extras.has("json");
}

/** A wrong setting holds up only the checks that depend on it. */
export function usableSettings(environment: Environment): UsableSettings {
  function part(patterns: RegExp[], standIns: Partial<Record<SettingName, string>>): Settings | undefined {
    const names: string[] = SETTING_NAMES.filter((name) => patterns.some((pattern) => pattern.test(name)));
    const given = [...environment].filter(([name]) => names.includes(name));
    const settings = tryToRead(new Map([...Object.entries(standIns), ...given]));
    return settings instanceof SettingsFailure ? undefined : settings;
  }
  return {
    state: part([/^STATE_DIR$/], { ...ANY_KEY, ...ANY_STORE }),
    omi: part([/^OMI_/, NETWORK], ANY_STORE),
    extras: part([/^(EXTRAS|TASK_SYNC)$/], { ...ANY_KEY, ...ANY_STORE }),
    store: part([/^WEBDAV_(URL|USER|PASS)|^(OUTPUT|LOCAL)_DIR$/, NETWORK], ANY_KEY),
  };
}

function tryToRead(environment: Environment): Settings | SettingsFailure {
  try {
    return readSettings(environment);
  } catch (error) {
    if (error instanceof SettingsFailure) return error;
    throw error;
  }
}
