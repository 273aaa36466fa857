import { COMMENT_AS_VALUE, type Environment, isComment } from "./reader.ts";
import { SETTING_NAMES } from "./settings.ts";
import { zoneWarning } from "./zones.ts";

const isSetting = (name: string): boolean => SETTING_NAMES.includes(name);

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

/** Values that are valid, but seldom what was meant. No message repeats one: it could be a secret. */
function typoInValue(name: string, value: string): string | undefined {
  const holds = (names: string[], pattern: RegExp) => names.includes(name) && pattern.test(value.trim());
  const folders = ["OUTPUT_DIR", "LOCAL_DIR", "STATE_DIR", "NOTE_PATH"];
  if (isComment(value)) return COMMENT_AS_VALUE;
  if (name === "TZ") return zoneWarning(value);
  if (name === "WEBDAV_PASS" && value !== value.trim())
    return "begins or ends with a space, which is sent as part of the password.";
  if (holds(folders, /%(2[0-9A-F]|40|[C-F][0-9A-F]%[89AB][0-9A-F])/i))
    return "holds a code from a web address, such as %20, which becomes part of the folder's name. Write the name itself, with a space for %20.";
  if (holds(folders, /\\ /))
    return 'holds a backslash before a space. Write the name as it is, such as "My Notes".';
  if (holds(folders, /\$(\{\w+\}|HOME\b|PWD\b|USER\b)|%[A-Z]{4,}%/))
    return "holds a variable, which is not filled in and becomes part of the folder's name. Write the path in full.";
  if (holds(["OUTPUT_DIR"], /^(~|[a-z]:)[/\\]/i))
    return "looks like a folder on this machine, but is made on the server. For a folder here, use LOCAL_DIR in place of WEBDAV_URL.";
  if (holds(["OUTPUT_DIR"], /remote\.php\/|[?&]dir=/))
    return "holds part of the server's address. Give only the folder below WEBDAV_URL, such as /Notes/Omi.";
  if (holds(["LOCAL_DIR", "STATE_DIR"], /^\w+:\/\//))
    return "is an address, but is taken for the name of a folder on this machine. Give a path.";
  if (holds(["WEBDAV_URL"], /\/(HOST|USER|USER_ID)(\/|$)/))
    return "still holds the example's HOST or USER_ID. Put in your own.";
  if (holds(["PING_URL", "HTTP_PROXY", "HTTPS_PROXY"], /\b(monitor|proxy)\.example\.com\b/))
    return "is still the example's placeholder. Put in your own, or remove the line.";
}

/** Other programs' variables that look like a misspelling of ours. */
const FOREIGN = /^(NODE_PATH|STATE_DIRECTORY|HTTPS_PORT|HTTPS_HOST|SFTP_.*|NPM_.*)$/;

/** Other words for a word in a setting's name. */
const SYNONYMS: [RegExp, string][] = [
  [/^(PASSWORD|PASSWD|PWD|PW)$/, "PASS"],
  [/^(USERNAME|LOGIN)$/, "USER"],
  [/^(DIRECTORY|FOLDER|PATH)$/, "DIR"],
  [/^(NEXTCLOUD|OWNCLOUD|DAV)$/, "WEBDAV"],
  [/^(URI|ADDRESS|ENDPOINT)$/, "URL"],
  [/^(DELETIONS?|REMOVE)$/, "DELETE"],
];

/** Other names for a whole setting, tried after the synonyms are put in. */
const ALIASES: [RegExp, string][] = [
  [/^TIME_?ZONE$/, "TZ"],
  [/^((SYNC|POLL|POLLING)_)?INTERVAL(_[A-Z]+)?$|^SYNC_(EVERY|SECONDS|FREQUENCY)$/, "SYNC_INTERVAL_SECONDS"],
  [/^(DELETE_(MODE|POLICY|ACTION)|KEEP_DELETED?)$/, "ON_DELETE"],
  [/^OMI_(DEV_)?(API_)?(KEY|TOKEN)$/, "OMI_API_KEY"],
  [/^OMI_(API_)?(BASE_)?URL$/, "OMI_API_URL"],
  [/^WEBDAV_(SERVER|HOST|HOSTNAME|BASE_URL)$/, "WEBDAV_URL"],
  [/^WEBDAV_APP_PASS$/, "WEBDAV_PASS"],
  [/^(WEBDAV|REMOTE)_DIR$/, "OUTPUT_DIR"],
  [/^(SINCE|SYNC_(FROM|AFTER|START)|(START|SINCE)_DATE)$/, "SYNC_SINCE"],
  [/^(SKIPS|EXCLUDE|(SKIP|EXCLUDE|IGNORE)_(DIR|FOLDERS|CATEGORY|CATEGORIES|SOURCES?))$/, "SKIP"],
  [/^EDIT_(WAIT|DELAY)(_[A-Z]+)?$/, "EDIT_WAIT_SECONDS"],
  [/^((NOTE_)?FRONT_?MATTER(_KEYS)?|NOTE_(FIELDS|PROPERTIES))$/, "NOTE_KEYS"],
  [/^SECTIONS$/, "NOTE_SECTIONS"],
  [/^TAGS$/, "NOTE_TAGS"],
  [/^(NOTE|FILENAME|DIR)_TEMPLATE$/, "NOTE_PATH"],
  [/^HEALTHCHECKS?_URL$/, "PING_URL"],
];

const OURS = SETTING_NAMES.map((name) => ({ name, forms: formsOf(name) }));

/** The setting that a variable of this name was probably meant to be. */
export function intendedSetting(name: string): string | undefined {
  if (isSetting(name) || FOREIGN.test(name)) return undefined;
  const bare = name.replace(/^OMI_(SYNC_)?/i, "");
  return isSetting(bare) ? bare : (nearest(name) ?? (bare === name ? undefined : nearest(bare)));
}

function nearest(name: string): string | undefined {
  const [words, forms] = [wordsOf(name).join("_"), formsOf(name)];
  const within = (edits: number): string | undefined => {
    const isNear = (form: string, index: number) =>
      form.length >= edits * 6 && isWithinEdits(edits, form, forms[index] ?? "");
    return OURS.find((ours) => ours.forms.some(isNear))?.name;
  };
  return within(0) ?? ALIASES.find(([alias]) => alias.test(words))?.[1] ?? within(1) ?? within(2);
}

/** Three spellings to compare: as typed, with synonyms replaced, and with the words sorted as well. */
function formsOf(name: string): string[] {
  const words = wordsOf(name);
  return [name.toUpperCase().replace(/[\W_]/g, ""), words.join(""), words.toSorted().join("")];
}

function wordsOf(name: string): string[] {
  return name
    .toUpperCase()
    .split(/[\W_]+/)
    .map((word) => SYNONYMS.find(([synonym]) => synonym.test(word))?.[1] ?? word);
}

/** An edit is a letter added, left out, replaced, or swapped with the next (Damerau-Levenshtein distance). */
export function isWithinEdits(edits: number, left: string, right: string): boolean {
  if (left === right) return true;
  if (edits === 0 || Math.abs(left.length - right.length) > edits) return false;
  let at = 0;
  while (left[at] === right[at]) at++;
  const rest = (fromLeft: number, fromRight: number): boolean =>
    isWithinEdits(edits - 1, left.slice(at + fromLeft), right.slice(at + fromRight));
  const swapped = left[at] === right[at + 1] && left[at + 1] === right[at];
  return rest(1, 0) || rest(0, 1) || rest(1, 1) || (swapped && rest(2, 2));
}
