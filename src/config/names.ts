/** Every setting that the code reads. A test keeps the example, the compose file and the manual in step. */
export const SETTING_NAMES = [
  "OMI_API_KEY",
  "OMI_API_KEY_FILE",
  "OMI_API_URL",
  "WEBDAV_URL",
  "WEBDAV_USER",
  "WEBDAV_PASS",
  "WEBDAV_PASS_FILE",
  "WEBDAV_CONCURRENCY",
  "OUTPUT_DIR",
  "LOCAL_DIR",
  "SYNC_INTERVAL_SECONDS",
  "EDIT_WAIT_SECONDS",
  "TZ",
  "STATE_DIR",
  "ON_DELETE",
  "MAX_DELETES",
  "RESTORE_MISSING",
  "NOTE_PATH",
  "NOTE_KEYS",
  "NOTE_SECTIONS",
  "EXTRAS",
  "TRANSCRIPT_TIMES",
  "NOTE_TAGS",
  "LINK_SPEAKERS",
  "SPEAKER_HINTS",
  "TASK_SYNC",
  "TASK_TAG",
  "SYNC_SINCE",
  "SKIP",
  "LOG_LEVEL",
  "LOG_FORMAT",
  "HTTP_PORT",
  "HTTP_HOST",
  "HTTP_TOKEN",
  "HTTP_TOKEN_FILE",
  "PING_URL",
  "HTTP_PROXY",
  "HTTPS_PROXY",
  "NO_PROXY",
  "NODE_EXTRA_CA_CERTS",
] as const;

export type SettingName = (typeof SETTING_NAMES)[number];

export function isSetting(name: string): name is SettingName {
  return SETTING_NAMES.some((setting) => setting === name);
}
