import { expect, test } from "vitest";
import { checkSettings } from "../../src/cli/doctor/local.ts";
import { readSettings } from "../../src/config/load.ts";
import { allSettings, SETTING_NAMES } from "../../src/config/settings.ts";
import { intendedSetting, typoWarnings } from "../../src/config/typos.ts";

const SOUND = {
  ...{ OMI_API_KEY: "omi_dev_abc123", OMI_API_URL: "http://127.0.0.1:9/v1/dev" },
  ...{ WEBDAV_URL: "http://127.0.0.1:9/dav", WEBDAV_USER: "anna", WEBDAV_PASS: "secret" },
};
const environmentOf = (variables: Record<string, string | undefined>) =>
  new Map(Object.entries({ ...SOUND, ...variables }).filter(([, value]) => value));
const reportOf = (variables: Record<string, string>) =>
  checkSettings(environmentOf(variables)).map(({ result, detail }) => `${result}: ${detail}`);

test.for(
  Object.entries({
    ON_DELETE: "ON_DELETED ONDELETE ON-DELETE ON_DELETION DELETE_MODE OMI_ON_DELETE",
    TZ: "TIMEZONE TIME_ZONE OMI_TIMEZONE",
    SYNC_INTERVAL_SECONDS:
      "SYNC_INTERVAL SYNC_INTERVAL_MINUTES SYNC_INTERVAL_SECS INTERVAL SYNC_INTERVALL_SECOND",
    WEBDAV_PASS: "WEBDAV_PASSWORD NEXTCLOUD_PASSWORD WEB_DAV_PASS WEBDAV_APP_PASSWORD",
    WEBDAV_PASS_FILE: "WEBDAV_PASSWORD_FILE",
    WEBDAV_USER: "WEBDAV_USERNAME",
    OMI_API_KEY: "OMI_KEY OMI_APIKEY OMI_API_TOKEN",
    OUTPUT_DIR: "OUTPUT_FOLDER OUTPUT_PATH OUPUT_DIR WEBDAV_PATH",
    NOTE_PATH: "NOTES_PATH",
    TASK_SYNC: "SYNC_TASKS TASKS_SYNC",
    SKIP: "SKIP_FOLDERS EXCLUDE",
    EXTRAS: "EXTRA",
    EDIT_WAIT_SECONDS: "EDIT_WAIT EDIT_WAIT_MINUTES",
    TASK_TAG: "TASKS_TAG TASK_TAGS",
    NOTE_KEYS: "NOTES_KEYS FRONTMATTER",
    NOTE_SECTIONS: "NOTE_SECTION SECTIONS",
    MAX_DELETES: "MAX_DELETE MAX_DELETIONS",
  }),
)("%s is known in %s", ([setting, names]) => {
  expect(names.split(" ").filter((name) => intendedSetting(name) !== setting)).toEqual([]);
});

test("a letter dropped from any longer name, or swapped with the next, leads back to it", () => {
  for (const name of SETTING_NAMES.filter((name) => name.length > 6)) {
    expect(intendedSetting(name.slice(0, -1))).toBe(name);
    expect(intendedSetting(name[1] + name[0] + name.slice(2))).toBe(name);
  }
});

test("other programs' variables are left alone", () => {
  const names = `PATH HOME USER PWD LOGNAME HOSTNAME TZDIR TMPDIR NODE_PATH NODE_ENV NODE_OPTIONS PUID PGID ALL_PROXY
    FTP_PROXY STATE_DIRECTORY XDG_STATE_HOME LOCALAPPDATA WEBDAV_PORT OMI_SYNC_PORT COMPOSE_FILE NO_COLOR HOMEPATH`;
  expect(names.split(/\s+/).filter(intendedSetting)).toEqual([]);
});

test.for([
  [{ ON_DELETED: "keep" }, /^ON_DELETED is not a setting.*ON_DELETE\?$/],
  [{ TZ: "BST" }, /read as Asia\/Dhaka.*Europe\/London/],
  [{ TZ: "est" }, /read as .*America\/New_York/],
  [{ TZ: "Etc/GMT+2" }, /read as UTC-2/],
  [{ OUTPUT_DIR: "/My%20Notes" }, /^OUTPUT_DIR .*%20/],
  [{ NOTE_PATH: "B%C3%BCro/{title}" }, /^NOTE_PATH .*web address/],
  [{ OUTPUT_DIR: "/My\\ Notes" }, /backslash/],
  [{ OUTPUT_DIR: "~/Notes" }, /LOCAL_DIR/],
  [{ OUTPUT_DIR: "/remote.php/dav/files/anna/Omi" }, /server's address/],
  [{ STATE_DIR: "$HOME/omi" }, /variable/],
  [{ OUTPUT_DIR: "# later" }, /^OUTPUT_DIR .*comment/],
  [{ HTTP_TOKEN: "# later" }, /^HTTP_TOKEN .*comment/],
  [{ WEBDAV_PASS: "secret " }, /space/],
  [{ PING_URL: "https://monitor.example.com/ping/your-check" }, /placeholder/],
  [{ WEBDAV_URL: "", LOCAL_DIR: "/vault", OUTPUT_DIR: "Omi" }, /OUTPUT_DIR is ignored/],
] as const)("%j works, with a warning in place of 'Complete and valid'", ([variables, message]) => {
  expect(checkSettings(environmentOf(variables))).toEqual([
    { name: "settings", result: "warning", detail: expect.stringMatching(message) },
  ]);
});

test.for([
  { TZ: "UTC" },
  { TZ: "GMT" },
  { TZ: "Europe/London", TIMEZONE: "Europe/London" },
  { OUTPUT_DIR: "/100% mine" },
  { WEBDAV_PASS: "#first%20" },
  { NOTE_TAGS: "#omi #talks" },
])("%j is no typo", (variables) => {
  expect(typoWarnings(environmentOf(variables))).toEqual([]);
});

test.for([
  [{ WEBDAV_USER: "your_username" }, /^WEBDAV_USER is still the example's placeholder/],
  [{ WEBDAV_PASS: "your_password" }, /^WEBDAV_PASS is still the example's placeholder/],
  [{ HTTP_PORT: "8080", HTTP_TOKEN: "# later" }, /^HTTP_TOKEN .*comment[^\n]*$/],
  [{ HTTP_PORT: "8080", HTTP_TOKEN: "#to be filled in later" }, /^HTTP_TOKEN .*comment/],
  [{ PING_URL: "#later" }, /^PING_URL .*comment/],
  [{ TZ: "CEST" }, /unknown time zone.*Europe\/Berlin\.$/],
  [{ TZ: "new york" }, /unknown time zone.*such as America\/New_York/],
  [{ WEBDAV_PASS: "", WEBDAV_PASSWORD: "hush" }, /not set.*\nWEBDAV_PASSWORD .*WEBDAV_PASS\?$/],
] as const)("%j is refused, by its cause", ([variables, message]) => {
  expect(() => readSettings(environmentOf(variables), allSettings)).toThrow(message);
});

test("doctor says what is skipped, and when that is everything", () => {
  expect(reportOf({ SYNC_SINCE: "2206-01-01", SKIP: "folder:Private", TZ: "Asia/Tokyo" })).toEqual([
    "ok: Complete and valid.",
    expect.stringMatching(/^warning: SYNC_SINCE is in the future/),
    expect.stringMatching(/^ok: Skipping .*2206-01-01.*Private/),
  ]);
});

test.for([
  [{ NOTE_SECTIONS: "summary" }, 1],
  [{ NOTE_SECTIONS: "summary", EXTRAS: "json" }, 0],
  [{ NOTE_SECTIONS: "Transcript" }, 0],
] as const)(
  "with %j, doctor gives %i warning that the spoken words are not archived",
  ([variables, times]) => {
    const warning = expect.stringMatching(/^warning: .*spoken words are not being archived/);
    expect(reportOf(variables)).toEqual(["ok: Complete and valid.", ...Array(times).fill(warning)]);
  },
);
