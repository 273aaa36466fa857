import { resolve } from "node:path";
import type { NetworkSettings } from "../base/http/proxy.ts";
import type { LogSettings } from "../base/log.ts";
import { SECOND } from "../base/time.ts";
import { DEFAULT_TEMPLATE } from "../note/path.ts";
import { NOTE_KEYS, NOTE_SECTIONS } from "../note/render/style.ts";
import type { OmiSettings } from "../omi/client.ts";
import type { WebdavSettings } from "../store/webdav/paths.ts";
import { skipRules, startOfDay } from "./filter.ts";
import * as parse from "./parsers.ts";
import { fileContent, SettingsReader } from "./reader.ts";
import { timeZone } from "./zones.ts";

// Each function here reads a group of settings, and gives undefined if a required one is missing or wrong.

export type Settings = ArchiveSettings & { omi: OmiSettings };
export type ArchiveSettings = NonNullable<ReturnType<typeof archiveSettings>>;
export type Destination = ({ kind: "webdav" } & WebdavSettings) | { kind: "local"; root: string };

export const EXTRAS = ["memories", "tasks", "goals", "daily", "json"] as const;
const LOG_LEVELS = ["trace", "debug", "info", "warn", "warning", "error", "fatal", "silent"] as const;
const WEEK_IN_SECONDS = 7 * 24 * 3600;

/** Every name that the code reads. A test keeps the example, the compose file and the manual in step. */
export const SETTING_NAMES = namesOfAllSettings();

function namesOfAllSettings(): string[] {
  // The server's other settings are read only if it has a port.
  const read = new SettingsReader(new Map([["HTTP_PORT", "8080"]]));
  allSettings(read);
  return [...read.names];
}

export function allSettings(read: SettingsReader): Settings | undefined {
  const [omi, rest] = [omiAccount(read), archiveSettings(read)];
  return omi && rest && { omi, ...rest };
}

/** What every command needs, with or without credentials. */
export function basics(read: SettingsReader): { stateFolder: string; timeZone: string } {
  return { stateFolder: stateFolder(read), timeZone: read.optional("TZ", timeZone) ?? "UTC" };
}

export function stateFolder(read: SettingsReader): string {
  return read.optional("STATE_DIR", parse.localPath) ?? resolve("sync-state");
}

export function omiAccount(read: SettingsReader): OmiSettings | undefined {
  const key = read.secret("OMI_API_KEY", parse.omiKey);
  const url = read.optional("OMI_API_URL", parse.folderAddress) ?? new URL("https://api.omi.me/v1/dev/");
  return key ? { url, key } : undefined;
}

/** All that a command needs to work on the notes without asking Omi. Times are in milliseconds. */
export function archiveSettings(read: SettingsReader) {
  const { stateFolder, timeZone } = basics(read);
  const destination = notesFolder(read);
  const rest = {
    interval: read.optional("SYNC_INTERVAL_SECONDS", parse.seconds(1, 3 * WEEK_IN_SECONDS)) ?? 300 * SECOND,
    /** How long a note is left alone after the person saved it. Unset, each command has its default. */
    editWait: read.optional("EDIT_WAIT_SECONDS", parse.seconds(0, WEEK_IN_SECONDS)),
    onDelete: read.optional("ON_DELETE", parse.choice(["delete", "trash", "keep"])) ?? "delete",
    maxDeletes: read.optional("MAX_DELETES", parse.wholeNumber(0, 1_000_000_000)) ?? 25,
    restoreMissing: read.optional("RESTORE_MISSING", parse.yesOrNo) ?? true,
    concurrency: read.optional("WEBDAV_CONCURRENCY", parse.wholeNumber(1, 64)) ?? 4,
    template: read.optional("NOTE_PATH", parse.pathTemplate) ?? DEFAULT_TEMPLATE,
    noteKeys: read.optional("NOTE_KEYS", parse.allOrSomeOf(NOTE_KEYS)),
    noteSections: read.optional("NOTE_SECTIONS", parse.atLeastOneOf(NOTE_SECTIONS)),
    ...lists(read),
    transcriptTimes: read.optional("TRANSCRIPT_TIMES", parse.yesOrNo) ?? false,
    tags: read.optional("NOTE_TAGS", parse.tagTemplates) ?? [],
    linkSpeakers: read.optional("LINK_SPEAKERS", parse.yesOrNo) ?? false,
    speakerHints: read.optional("SPEAKER_HINTS", parse.yesOrNo) ?? false,
    taskTag: read.optional("TASK_TAG", parse.tag),
    filter: {
      since: read.optional("SYNC_SINCE", startOfDay(timeZone)),
      skip: read.optional("SKIP", skipRules) ?? [],
    },
    log: logging(read, timeZone),
    http: httpServer(read),
    pingUrl: read.optional("PING_URL", parse.webAddress),
    network: network(read),
  };
  return destination && { stateFolder, timeZone, destination, ...rest };
}

/** These decide which of Omi's lists are read, and so which scopes the key needs. */
export function lists(read: SettingsReader) {
  return {
    extras: new Set(read.optional("EXTRAS", parse.choices(EXTRAS))),
    taskSync: read.optional("TASK_SYNC", parse.choice(["off", "read", "both"])) ?? "off",
  };
}

function logging(read: SettingsReader, timeZone: string): LogSettings {
  const level = read.optional("LOG_LEVEL", parse.choice(LOG_LEVELS)) ?? "info";
  const format = read.optional("LOG_FORMAT", parse.choice(["json", "pretty"]));
  return {
    level: level === "warning" ? "warn" : level,
    format: format ?? (process.stderr.isTTY ? "pretty" : "json"),
    timeZone,
  };
}

export function notesFolder(read: SettingsReader): Destination | undefined {
  if (!read.has("LOCAL_DIR")) return webdavFolder(read);
  if (read.has("WEBDAV_URL"))
    read.problems.push("LOCAL_DIR and WEBDAV_URL are both set. Notes go to one place: remove the other.");
  return read.optional("LOCAL_DIR", (value) => ({ kind: "local", root: parse.localPath(value) }) as const);
}

function webdavFolder(read: SettingsReader): Destination | undefined {
  const url = read.required("WEBDAV_URL", parse.folderAddress);
  const user = read.required("WEBDAV_USER", (value) => parse.credential(value.trim()));
  const password = read.secret("WEBDAV_PASS", parse.credential);
  const folder = read.optional("OUTPUT_DIR", parse.remoteFolder) ?? "conversations";
  return url && user && password ? { kind: "webdav", url, user, password, folder } : undefined;
}

function httpServer(read: SettingsReader): { port: number; host: string; token: string } | undefined {
  if (!read.has("HTTP_PORT")) return undefined;
  const port = read.optional("HTTP_PORT", parse.wholeNumber(1, 65535));
  const token = read.secret("HTTP_TOKEN", parse.token);
  const host = read.optional("HTTP_HOST", parse.text) ?? "127.0.0.1";
  return port && token ? { port, host, token } : undefined;
}

export function network(read: SettingsReader): NetworkSettings {
  // Node reads this file itself, but only if it is named in the real environment and not in .env.
  const unlessNodeReadIt = (path: string) =>
    process.env.NODE_EXTRA_CA_CERTS ? undefined : fileContent(path);
  return {
    httpProxy: read.optional("HTTP_PROXY", parse.proxyAddress),
    httpsProxy: read.optional("HTTPS_PROXY", parse.proxyAddress),
    noProxy: read.optional("NO_PROXY", parse.text),
    extraCa: read.optional("NODE_EXTRA_CA_CERTS", unlessNodeReadIt),
  };
}
