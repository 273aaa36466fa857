import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadEnvironment, readSettings } from "../../src/config/load.ts";
import { allSettings, archiveSettings } from "../../src/config/settings.ts";
import { warningsAbout } from "../../src/config/warnings.ts";
import { ENCODINGS } from "../support/editors.ts";

const BASE = {
  OMI_API_KEY: "omi_dev_abc123",
  OMI_API_URL: "http://127.0.0.1:9/v1/dev",
  WEBDAV_URL: "http://127.0.0.1:9/dav",
  WEBDAV_USER: "anna",
  WEBDAV_PASS: "secret",
};

function folderWith(files: Record<string, string | Buffer>) {
  const folder = mkdtempSync(join(tmpdir(), "omi-settings-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

const settingsOf = (variables: object, dotenv: string | Buffer = "") =>
  readSettings(loadEnvironment({ ...BASE, ...variables }, folderWith({ ".env": dotenv })), allSettings);

test("the old tool's four settings are enough", () => {
  expect(settingsOf({})).toMatchObject({
    ...{
      interval: 300_000,
      timeZone: "UTC",
      onDelete: "delete",
      maxDeletes: 25,
      restoreMissing: true,
      concurrency: 4,
    },
    ...{ template: "{title}", extras: new Set(), transcriptTimes: false, http: undefined },
    destination: { folder: "conversations", url: new URL("http://127.0.0.1:9/dav/") },
  });
});

test("settings are taken as people type them", () => {
  const typed = {
    OMI_API_KEY: ' "Bearer omi_dev_abc123" ',
    WEBDAV_URL: "'http://anna:pw@127.0.0.1:9/dav//' ",
    OUTPUT_DIR: "\\My Vault/Omi/",
    ...{
      ON_DELETE: " Trash",
      RESTORE_MISSING: "No",
      TZ: "europe/berlin",
      EXTRAS: "Tasks, daily",
      MAX_DELETES: "",
    },
    NOTE_PATH: "/{Year}/{ title }.md",
  };
  expect(settingsOf(typed)).toMatchObject({
    omi: { key: "omi_dev_abc123" },
    destination: { url: new URL("http://127.0.0.1:9/dav/"), folder: "My Vault/Omi" },
    ...{ onDelete: "trash", restoreMissing: false, timeZone: "Europe/Berlin", maxDeletes: 25 },
    extras: new Set(["tasks", "daily"]),
    template: "{year}/{title}",
  });
});

test.for([
  ["pa$$word", "pa$$word"],
  ["a#b:c", "a#b:c"],
  ["#first", "#first"],
  ["pässé€ # a comment", "pässé€"],
  ["'two  #words '", "two  #words "],
  ['"back\\nslash" # a comment', "back\\nslash"],
  ["“curly”", "curly"],
  ["it's", "it's"],
])("WEBDAV_PASS=%s in .env is %j", ([typed, password]) => {
  expect(settingsOf({ WEBDAV_PASS: "" }, `WEBDAV_PASS=${typed}\n`).destination).toMatchObject({ password });
});

test.for(Object.keys(ENCODINGS))("a .env in %s, with CRLF and export, is read", (encoding) => {
  const dotenv = ENCODINGS[encoding](
    "export WEBDAV_PASS = größe€\r\n# note\r\ntz=Asia/Tokyo\r\nWEBDAV_USER=other\r\n",
  );
  expect(settingsOf({ WEBDAV_PASS: undefined }, dotenv)).toMatchObject({
    timeZone: "Asia/Tokyo",
    destination: { password: "größe€", user: "anna" },
  });
});

test("a secret can come from a file", () => {
  const file = join(folderWith({ pass: "\ufeffhush\r\n" }), "pass");
  expect(settingsOf({ WEBDAV_PASS: "", WEBDAV_PASS_FILE: file }).destination).toMatchObject({
    password: "hush",
  });
});

test("every wrong setting is reported at once, by name, and no secret with it", () => {
  const wrong = {
    ...{
      TZ: "Mars/Base",
      OMI_API_KEY: "omi_mcp_hush",
      WEBDAV_URL: "anna:hush@host",
      WEBDAV_USER: "",
      OUTPUT_DIR: "../x",
    },
    ...{ SYNC_INTERVAL_SECONDS: "0", ON_DELETE: "burn", NOTE_PATH: "{name}", EXTRAS: "all", HTTP_PORT: "80" },
    ...{ HTTP_TOKEN: "hush", PING_URL: "hush" },
  };
  const message = expect.toSatisfy((text: string) => !text.includes("hush"));
  expect(() => settingsOf(wrong)).toThrow(expect.objectContaining({ kind: "settings", message }));
  for (const name of Object.keys(wrong).filter((name) => name !== "HTTP_PORT")) {
    expect(() => settingsOf(wrong)).toThrow(new RegExp(`^${name} `, "m"));
  }
});

test.for([
  [{ OMI_API_KEY: "omi_dev_xxxxxxxxxx" }, /placeholder/],
  [{ OMI_API_KEY: "omi_mcp_123" }, /MCP key/],
  [{ OMI_API_KEY_FILE: "/nowhere" }, /both set.*cannot be read \(ENOENT\)/s],
  [{ TZ: "Berlin" }, /unknown time zone/],
  [{ NOTE_PATH: "{titel}" }, /\{titel\}\. The fields are \{title\}, \{date\}, .*\{id\}/],
  [{ NOTE_TAGS: "omi/{kind}" }, /^NOTE_TAGS holds an unknown field: \{kind\}/],
  [{ HTTPS_PROXY: "http://pat:123#x@127.0.0.1:9" }, /^HTTPS_PROXY has a #.*%23/],
  [{ HTTPS_PROXY: "socks5://127.0.0.1:9" }, /SOCKS/],
  [{ TASK_SYNC: "true" }, /^TASK_SYNC .*off, read, both/],
  [{ LOCAL_DIR: "/vault" }, /LOCAL_DIR and WEBDAV_URL are both set/],
  [{ HTTP_PORT: "8080" }, /HTTP_TOKEN is not set/],
] as const)("%j names the cause", ([variables, message]) => {
  expect(() => settingsOf(variables)).toThrow(message);
});

test.for([
  [{ WEBDAV_URL: "http://cloud.example.com/dav" }, [/WEBDAV_URL uses plain HTTP/]],
  [{ WEBDAV_URL: "http://203.0.113.7/dav" }, [/plain HTTP/]],
  [{ WEBDAV_URL: "http://192.168.1.2/dav" }, []],
  [{ WEBDAV_URL: "http://nextcloud/dav" }, []],
  [{ WEBDAV_URL: "https://cloud.example.com/dav" }, []],
  [{ SYNC_INTERVAL_SECONDS: "59" }, [/overspends/]],
  [{ SYNC_INTERVAL_SECONDS: "60" }, []],
] as const)("%j gives the warnings %s", ([variables, warnings]) => {
  expect(warningsAbout(settingsOf(variables))).toEqual(
    warnings.map((pattern) => expect.stringMatching(pattern)),
  );
});

test("what is new since the first release is off until it is set", () => {
  expect(settingsOf({})).toMatchObject({
    ...{ tags: [], linkSpeakers: false, speakerHints: false, taskSync: "off" },
    filter: { since: undefined, skip: [] },
  });
});

test("the archive's settings need no Omi key", () => {
  const { OMI_API_KEY, ...rest } = BASE;
  expect(readSettings(new Map(Object.entries(rest)), archiveSettings).destination).toMatchObject({
    user: "anna",
  });
});

test.for([
  ["2026-01-01", "UTC", "2026-01-01T00:00Z"],
  ["2026/7/1", "Europe/Berlin", "2026-06-30T22:00Z"],
  ["2026-01-01", "Pacific/Kiritimati", "2025-12-31T10:00Z"],
  ["2026-01-01", "Asia/Kathmandu", "2025-12-31T18:15Z"],
  ["2025-09-07", "America/Santiago", "2025-09-07T04:00Z"],
])("SYNC_SINCE=%s in %s begins at %s", ([SYNC_SINCE, TZ, start]) => {
  expect(settingsOf({ SYNC_SINCE, TZ }).filter.since).toBe(Date.parse(start) * 1000);
});

test.for(["01/02/2026", "2026-02-30", "2026-13-01", "2026", "26-01-02", "yesterday"])(
  "SYNC_SINCE=%s is refused with the form to use",
  (SYNC_SINCE) => expect(() => settingsOf({ SYNC_SINCE })).toThrow(/^SYNC_SINCE .*YYYY-MM-DD/),
);

test.for([
  ["folder:My Diary,category:health", "My Diary"],
  [" Folder : My Diary ; CATEGORY:health,", "My Diary"],
  ["folder:My Diary category:health", "My Diary"],
  ['"folder:Mum: calls","category:health"', "Mum: calls"],
  ['folder:"Love, life", category:health', "Love, life"],
  ["folder:'The Smiths',category:health", "The Smiths"],
])("SKIP=%s names the folder %j", ([SKIP, value]) => {
  expect(settingsOf({ SKIP }).filter.skip).toEqual([
    { field: "folder", value },
    { field: "category", value: "health" },
  ]);
});

test.for(["Private", "folder:", "folder:A,B", "tag:x", "folder=Private"])("SKIP=%s is refused", (SKIP) => {
  expect(() => settingsOf({ SKIP })).toThrow(/^SKIP holds .*folder:, category: or source:/);
});

test.for(["omi,omi/{category}", "#omi #omi/{ Category }", '["omi", "omi/{category}", "omi"]'])(
  "NOTE_TAGS=%s is two tags",
  (NOTE_TAGS) => expect(settingsOf({ NOTE_TAGS }).tags).toEqual(["omi", "omi/{category}"]),
);

test.for(["#task", " #task", "task", "'#task'", '"#task" # for Obsidian', "#task # mine", "“#task”"])(
  "TASK_TAG=%s in .env is #task",
  (typed) => expect(settingsOf({}, `TASK_TAG=${typed}\n`).taskTag).toBe("#task"),
);

test.for(["#omi/to-do_2", "#Aufgäbe", "#任务", "#📌"])("TASK_TAG=%s is a tag", (TASK_TAG) => {
  expect(settingsOf({ TASK_TAG }).taskTag).toBe(TASK_TAG);
});

test.for(["#my task", "#a,#b", "#2026", "#a.b", "#a/", "##task", "[x]", "#a\nb"])(
  "TASK_TAG=%j is refused",
  (TASK_TAG) => expect(() => settingsOf({ TASK_TAG })).toThrow(/^TASK_TAG is .*no Obsidian tag/s),
);

test.for([
  "transcript,title,action_items",
  "Transcript, Title, Action items",
  "TRANSCRIPT title action-items title",
  '["transcript"; "title"; "actionItems"]',
])("NOTE_SECTIONS=%s keeps its order", (NOTE_SECTIONS) => {
  expect(settingsOf({ NOTE_SECTIONS }).noteSections).toEqual(["transcript", "title", "action_items"]);
});

test("NOTE_KEYS is some, none or all", () => {
  const keysOf = (NOTE_KEYS: string) => settingsOf({ NOTE_KEYS }).noteKeys;
  expect(["Title, Duration minutes", "none", ""].map(keysOf)).toEqual([
    ["title", "duration_minutes"],
    [],
    undefined,
  ]);
  expect(keysOf("All")).toHaveLength(11);
});

test.for([
  [{ NOTE_KEYS: "title,author" }, /^NOTE_KEYS holds "author"\. Use any of: title, date, .*tags\.$/],
  [{ NOTE_SECTIONS: "summary,todo" }, /^NOTE_SECTIONS holds "todo"\. Use any of: title, .*transcript\.$/],
  [{ NOTE_SECTIONS: "none" }, /^NOTE_SECTIONS names nothing/],
  [{ EDIT_WAIT_SECONDS: "10m" }, /^EDIT_WAIT_SECONDS .*whole number from 0/],
  [{ TASK_TAG: "# later" }, /^TASK_TAG .*comment/],
] as const)("%j is refused with what can be used", ([variables, message]) => {
  expect(() => settingsOf(variables)).toThrow(message);
});

test("EDIT_WAIT_SECONDS=0 is not the same as unset", () => {
  const waits = ["", "0", "90"].map((EDIT_WAIT_SECONDS) => settingsOf({ EDIT_WAIT_SECONDS }).editWait);
  expect(waits).toEqual([undefined, 0, 90_000]);
});
