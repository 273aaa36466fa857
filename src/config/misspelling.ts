import { isSetting, SETTING_NAMES, type SettingName } from "./names.ts";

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
const ALIASES: [RegExp, SettingName][] = [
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
export function intendedSetting(name: string): SettingName | undefined {
  if (isSetting(name) || FOREIGN.test(name)) return undefined;
  const bare = name.replace(/^OMI_(SYNC_)?/i, "");
  return isSetting(bare) ? bare : (nearest(name) ?? (bare === name ? undefined : nearest(bare)));
}

function nearest(name: string): SettingName | undefined {
  const [words, forms] = [wordsOf(name).join("_"), formsOf(name)];
  const within = (edits: number): SettingName | undefined =>
    OURS.find((ours) =>
      ours.forms.some(
        (form, index) => form.length >= edits * 6 && isWithinEdits(edits, form, forms[index] ?? ""),
      ),
    )?.name;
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
