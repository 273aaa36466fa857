import { resolve } from "node:path";
import { Failure } from "../base/failure.ts";
import type { NetworkSettings } from "../base/http/http.ts";
import type { LogSettings } from "../base/log.ts";
import { SECOND } from "../base/time/clock.ts";
import type { Filter } from "../note/filter.ts";
import { DEFAULT_TEMPLATE } from "../note/path.ts";
import type { OmiSettings } from "../omi/client.ts";
import type { Environment } from "./environment.ts";
import { skipRules, startOfDay } from "./filter.ts";
import * as parse from "./parsers.ts";
import { fileContent, SettingsReader } from "./reader.ts";
import { pathTemplate, tagTemplates } from "./templates.ts";
import { typoWarnings } from "./typos.ts";
import { timeZone } from "./zones.ts";

export const EXTRAS = ["memories", "tasks", "goals", "daily", "json"] as const;
export type Extra = (typeof EXTRAS)[number];

const NOTE_KEYS = [
  "title",
  "date",
  "category",
  "recorded",
  "duration_minutes",
  "speakers",
  "location",
  "folder",
  "source",
  "language",
  "tags",
] as const;
const NOTE_SECTIONS = ["title", "summary", "app_results", "action_items", "events", "transcript"] as const;

export type Destination =
  | { kind: "webdav"; url: URL; user: string; password: string; folder: string }
  | { kind: "local"; root: string };

/** What every command needs, with or without credentials. */
export interface BasicSettings {
  stateFolder: string;
  timeZone: string;
}

export interface Settings extends BasicSettings {
  omi: OmiSettings;
  destination: Destination;
  /** In milliseconds. */
  interval: number;
  /** In milliseconds: how long a note is left alone after the person saved it. Unset, each command has its default. */
  editWait?: number;
  onDelete: "delete" | "trash" | "keep";
  maxDeletes: number;
  restoreMissing: boolean;
  concurrency: number;
  template: string;
  /** Which of Omi's front-matter keys are written. Unset means all. */
  noteKeys?: string[];
  /** The sections of a new note, in order. Unset means the default ones. */
  noteSections?: string[];
  extras: Set<Extra>;
  transcriptTimes: boolean;
  /** Templates, with the fields of `template`. */
  tags: string[];
  linkSpeakers: boolean;
  speakerHints: boolean;
  taskSync: "off" | "read" | "both";
  /** With its `#`. */
  taskTag?: string;
  filter: Filter;
  log: LogSettings;
  http?: { port: number; host: string; token: string };
  pingUrl?: URL;
  network: NetworkSettings;
}

/** For a command that works on the notes without asking Omi. */
export type ArchiveSettings = Omit<Settings, "omi">;

/** The settings that decide which of Omi's lists are read, and so which scopes the key needs. */
export type ListSettings = Pick<Settings, "extras" | "taskSync">;

/** Each group is there only if all of its own settings are right, whatever is wrong with the others. */
export interface UsableSettings {
  stateFolder?: string;
  omi?: OmiSettings;
  lists?: ListSettings;
  destination?: Destination;
  network?: NetworkSettings;
}

const LOG_LEVELS = ["trace", "debug", "info", "warn", "warning", "error", "fatal", "silent"] as const;
const WEEK_IN_SECONDS = 7 * 24 * 3600;

export function readBasicSettings(environment: Environment): BasicSettings {
  return readOrThrow(environment, basics);
}

export function readArchiveSettings(environment: Environment): ArchiveSettings {
  return readOrThrow(environment, archive);
}

export function readSettings(environment: Environment): Settings {
  return readOrThrow(environment, (read) => {
    const [omi, rest] = [omiAccount(read), archive(read)];
    return omi && rest && { omi, ...rest };
  });
}

export function readNetworkSettings(environment: Environment): NetworkSettings {
  return readOrThrow(environment, network);
}

export function usableSettings(environment: Environment): UsableSettings {
  function ifValid<T>(group: Group<T>): T | undefined {
    const read = new SettingsReader(environment);
    const settings = group(read);
    return read.problems.length === 0 ? settings : undefined;
  }
  return {
    stateFolder: ifValid(stateFolder),
    omi: ifValid(omiAccount),
    lists: ifValid(lists),
    destination: ifValid(notesFolder),
    network: ifValid(network),
  };
}

/** Reads some of the settings. Undefined if a required one is missing or wrong. */
type Group<T> = (read: SettingsReader) => T | undefined;

function readOrThrow<T>(environment: Environment, group: Group<T>): T {
  const read = new SettingsReader(environment);
  const settings = group(read);
  if (!settings || read.problems.length > 0)
    throw new SettingsFailure(read.problems, typoWarnings(environment));
  return settings;
}

export class SettingsFailure extends Failure {
  readonly problems: string[];

  /** A mistyped name is often why a setting is missing, so the message lists likely typos too. */
  constructor(problems: string[], typos: string[]) {
    super("settings", [...new Set([...problems, ...typos])].join("\n"));
    this.problems = problems;
  }
}

function basics(read: SettingsReader): BasicSettings {
  return { stateFolder: stateFolder(read), timeZone: read.optional("TZ", timeZone) ?? "UTC" };
}

function stateFolder(read: SettingsReader): string {
  return read.optional("STATE_DIR", parse.localPath) ?? resolve("sync-state");
}

function omiAccount(read: SettingsReader): OmiSettings | undefined {
  const key = read.secret(
    "OMI_API_KEY",
    parse.omiKey,
    "Run `omi-sync setup`, or make a key in the Omi app under Settings → Developer and put it in .env.",
  );
  const url = read.optional("OMI_API_URL", parse.folderAddress) ?? new URL("https://api.omi.me/v1/dev/");
  return key ? { url, key } : undefined;
}

function archive(read: SettingsReader): ArchiveSettings | undefined {
  const { stateFolder, timeZone } = basics(read);
  const destination = notesFolder(read);
  const rest = {
    interval: read.optional("SYNC_INTERVAL_SECONDS", parse.seconds(1, 3 * WEEK_IN_SECONDS)) ?? 300 * SECOND,
    editWait: read.optional("EDIT_WAIT_SECONDS", parse.seconds(0, WEEK_IN_SECONDS)),
    onDelete: read.optional("ON_DELETE", parse.choice(["delete", "trash", "keep"])) ?? "delete",
    maxDeletes: read.optional("MAX_DELETES", parse.wholeNumber(0, 1_000_000_000)) ?? 25,
    restoreMissing: read.optional("RESTORE_MISSING", parse.yesOrNo) ?? true,
    concurrency: read.optional("WEBDAV_CONCURRENCY", parse.wholeNumber(1, 64)) ?? 4,
    template: read.optional("NOTE_PATH", pathTemplate) ?? DEFAULT_TEMPLATE,
    noteKeys: read.optional("NOTE_KEYS", parse.allOrSomeOf(NOTE_KEYS)),
    noteSections: read.optional("NOTE_SECTIONS", parse.atLeastOneOf(NOTE_SECTIONS)),
    ...lists(read),
    transcriptTimes: read.optional("TRANSCRIPT_TIMES", parse.yesOrNo) ?? false,
    tags: read.optional("NOTE_TAGS", tagTemplates) ?? [],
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

function lists(read: SettingsReader): ListSettings {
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

function notesFolder(read: SettingsReader): Destination | undefined {
  return read.has("LOCAL_DIR") ? localFolder(read) : webdavFolder(read);
}

function localFolder(read: SettingsReader): Destination | undefined {
  if (read.has("WEBDAV_URL"))
    read.problems.push("LOCAL_DIR and WEBDAV_URL are both set. Notes go to one place: remove the other.");
  return read.optional("LOCAL_DIR", (value) => ({ kind: "local", root: parse.localPath(value) }) as const);
}

function webdavFolder(read: SettingsReader): Destination | undefined {
  const url = read.required(
    "WEBDAV_URL",
    parse.folderAddress,
    "For Nextcloud, `omi-sync setup` finds it, or copy it from Files settings: https://HOST/remote.php/dav/files/USER_ID/. To write to a folder on this machine, set LOCAL_DIR.",
  );
  const user = read.required(
    "WEBDAV_USER",
    (value) => parse.credential(value.trim()),
    "Set it to your login name on the WebDAV server.",
  );
  const password = read.secret(
    "WEBDAV_PASS",
    parse.credential,
    "Set it to your password; for Nextcloud, an app password.",
  );
  const folder = read.optional("OUTPUT_DIR", parse.remoteFolder) ?? "conversations";
  return url && user && password ? { kind: "webdav", url, user, password, folder } : undefined;
}

function httpServer(read: SettingsReader): Settings["http"] {
  if (!read.has("HTTP_PORT")) return undefined;
  const port = read.optional("HTTP_PORT", parse.wholeNumber(1, 65535));
  const token = read.secret(
    "HTTP_TOKEN",
    parse.token,
    "HTTP_PORT needs one of at least 16 characters, such as the output of: openssl rand -hex 16",
  );
  const host = read.optional("HTTP_HOST", parse.text) ?? "127.0.0.1";
  return port && token ? { port, host, token } : undefined;
}

function network(read: SettingsReader): NetworkSettings {
  return {
    httpProxy: read.optional("HTTP_PROXY", parse.proxyAddress),
    httpsProxy: read.optional("HTTPS_PROXY", parse.proxyAddress),
    noProxy: read.optional("NO_PROXY", parse.text),
    // Node reads this one itself, but only from the real environment and not from .env.
    extraCa: process.env.NODE_EXTRA_CA_CERTS ? undefined : read.optional("NODE_EXTRA_CA_CERTS", fileContent),
  };
}
