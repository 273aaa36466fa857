import type { Environment } from "./environment.ts";
import { intendedSetting } from "./misspelling.ts";
import { isSetting, type SettingName } from "./names.ts";
import { COMMENT_AS_VALUE, isComment } from "./reader.ts";
import { zoneWarning } from "./zones.ts";

const FOLDERS: SettingName[] = ["OUTPUT_DIR", "LOCAL_DIR", "STATE_DIR", "NOTE_PATH"];

/** Values that are valid, but seldom what was meant. No message repeats one: it could be a secret. */
const SUSPICIOUS_VALUES: [SettingName[], RegExp, string][] = [
  [
    FOLDERS,
    /%(2[0-9A-F]|40|[C-F][0-9A-F]%[89AB][0-9A-F])/i,
    "holds a code from a web address, such as %20, which becomes part of the folder's name. Write the name itself, with a space for %20.",
  ],
  [FOLDERS, /\\ /, 'holds a backslash before a space. Write the name as it is, such as "My Notes".'],
  [
    FOLDERS,
    /\$(\{\w+\}|HOME\b|PWD\b|USER\b)|%[A-Z]{4,}%/,
    "holds a variable, which is not filled in and becomes part of the folder's name. Write the path in full.",
  ],
  [
    ["OUTPUT_DIR"],
    /^(~|[a-z]:)[/\\]/i,
    "looks like a folder on this machine, but is made on the server. For a folder here, use LOCAL_DIR in place of WEBDAV_URL.",
  ],
  [
    ["OUTPUT_DIR"],
    /remote\.php\/|[?&]dir=/,
    "holds part of the server's address. Give only the folder below WEBDAV_URL, such as /Notes/Omi.",
  ],
  [
    ["LOCAL_DIR", "STATE_DIR"],
    /^\w+:\/\//,
    "is an address, but is taken for the name of a folder on this machine. Give a path.",
  ],
  [
    ["WEBDAV_URL"],
    /\/(HOST|USER|USER_ID)(\/|$)/,
    "still holds the example's HOST or USER_ID. Put in your own.",
  ],
  [
    ["PING_URL", "HTTP_PROXY", "HTTPS_PROXY"],
    /\b(monitor|proxy)\.example\.com\b/,
    "is still the example's placeholder. Put in your own, or remove the line.",
  ],
];

/** Warnings about names and values that were probably mistyped. The settings need not be valid. */
export function typoWarnings(environment: Environment): string[] {
  const warnings = [...environment].flatMap(([name, value]) => {
    const typo = isSetting(name) ? typoInValue(name, value) : typoInName(name, environment);
    return typo ? `${name} ${typo}` : [];
  });
  if (environment.has("LOCAL_DIR") && environment.has("OUTPUT_DIR"))
    warnings.push(
      "OUTPUT_DIR is ignored, as notes go straight into LOCAL_DIR. Remove it, or add it to that path.",
    );
  return warnings;
}

export function folderLooksMistyped(environment: Environment): boolean {
  const name = environment.has("LOCAL_DIR") ? "LOCAL_DIR" : "OUTPUT_DIR";
  return typoInValue(name, environment.get(name) ?? "") !== undefined;
}

function typoInName(name: string, environment: Environment): string | undefined {
  const meant = intendedSetting(name);
  if (!meant || environment.get(meant) === environment.get(name)) return undefined;
  return `is not a setting, and is ignored. Did you mean ${meant}?`;
}

function typoInValue(name: SettingName, value: string): string | undefined {
  if (isComment(value)) return COMMENT_AS_VALUE;
  if (name === "TZ") return zoneWarning(value);
  if (name === "WEBDAV_PASS" && value !== value.trim())
    return "begins or ends with a space, which is sent as part of the password.";
  return SUSPICIOUS_VALUES.find(
    ([names, pattern]) => names.includes(name) && pattern.test(value.trim()),
  )?.[2];
}
