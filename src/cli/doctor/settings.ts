import { Failure } from "../../base/failure.ts";
import type { Environment } from "../../config/environment.ts";
import { readSettings, type Settings, SettingsFailure } from "../../config/settings.ts";
import { typoWarnings } from "../../config/typos.ts";
import { warningsAbout } from "../../config/warnings.ts";
import { describeFilter } from "../../note/filter.ts";
import { type Check, type Finding, failed, ok, warning } from "./check.ts";

const NO_TRANSCRIPT =
  "NOTE_SECTIONS leaves out the transcript, so the spoken words are not being archived. Add transcript to it, or json to EXTRAS.";

export function checkSettings(environment: Environment): Check[] {
  return findingsIn(environment).map((finding) => ({ name: "settings", ...finding }));
}

function findingsIn(environment: Environment): Finding[] {
  const typos = typoWarnings(environment);
  try {
    const settings = readSettings(environment);
    const skipping = describeFilter(settings.filter, settings.timeZone);
    return [
      ...(typos.length > 0 ? typos.map(warning) : [ok("Complete and valid.")]),
      ...warningsAbout(settings).map(warning),
      ...(omitsSpeech(settings) ? [warning(NO_TRANSCRIPT)] : []),
      ...(skipping ? [ok(skipping)] : []),
    ];
  } catch (error) {
    if (!(error instanceof SettingsFailure)) throw error;
    return [
      ...error.problems.map((problem) => failed(new Failure("settings", problem))),
      ...typos.filter((typo) => !error.problems.includes(typo)).map(warning),
    ];
  }
}

function omitsSpeech({ noteSections, extras }: Settings): boolean {
  return noteSections !== undefined && !noteSections.includes("transcript") && !extras.has("json");
}
