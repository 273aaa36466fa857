import sanitize from "sanitize-filename";
import { digest } from "../base/hash.ts";
import { oneLine } from "../base/text.ts";
import { type Instant, localTime } from "../base/time.ts";
import type { Conversation } from "../omi/schemas.ts";

/** All that a note's path can be made from. */
export interface PathFields {
  id: string;
  title: string;
  createdAt: Instant;
  category: string;
  folder: string;
  /** For the filters: it is all that a conversation keeps of a deleted folder. */
  folderId?: string;
  source: string;
}

export interface Layout {
  template: string;
  timeZone: string;
}

export const DEFAULT_TEMPLATE = "{title}";
export const TEMPLATE_FIELDS = [
  "title",
  "date",
  "time",
  "year",
  "month",
  "day",
  "category",
  "folder",
  "source",
  "id",
] as const;

export const CONFLICTS = "_Conflicts";
export const DELETED = "_Deleted";
export const RAW = "_Raw";
export const DAILY = "Daily";
// Reserved whether or not their extra is on, so that switching one on moves nothing.
const RESERVED_FOLDERS = [CONFLICTS, DELETED, RAW, DAILY].map(foldPath);
const RESERVED_FILES = ["Memories.md", "Tasks.md", "Goals.md"].map(foldPath);

const MAX_NAME_BYTES = 200;
const SHORT_NAME = 24;

export function pathFields(conversation: Conversation): PathFields {
  const { id, created_at, structured, folder_name, folder_id, source } = conversation;
  return {
    id,
    title: structured.title,
    createdAt: created_at,
    category: structured.category,
    folder: folder_name,
    folderId: folder_id,
    source,
  };
}

/** Two paths that fold alike are one file on macOS and Windows. */
export function foldPath(path: string): string {
  return path.normalize("NFD").toUpperCase().toLowerCase().normalize("NFC");
}

/** The paths that a note may take, best first. */
export function notePaths(fields: PathFields, layout: Layout): string[] {
  const [year, month, day] = localTime(fields.createdAt, layout.timeZone).date.split("-");
  const dated = `_${month}${day}${year}`;
  const id = plainId(fields);
  const ids = [id.slice(0, 8), id.slice(0, 13), id.slice(0, 40), digest(fields.id)];
  const stem = noteStem(fields, layout);
  return ["", dated, ...ids.map((part) => `${dated}_${part}`)]
    .map((suffix) => withSuffix(stem, `${suffix}.md`))
    .filter(isFree);
}

/**
 * The paths to try, in order, once a server has refused a note's name: at most six, ever plainer. Move on
 * when one is refused or taken. Each plain name is followed by one that is this conversation's alone.
 */
export function plainerPaths(fields: PathFields, layout: Layout): string[] {
  const stem = noteStem(fields, layout);
  const simplified = (simplify: (name: string) => string): string => joinNames(stem.split("/").map(simplify));
  const mark = `_${digest(fields.id)}.md`;
  const paths = [
    ...[simplified(withoutEmoji), simplified(inAscii)]
      .filter((plainer) => plainer !== stem)
      .flatMap((plainer) => [withSuffix(plainer, ".md"), withSuffix(plainer, mark)]),
    simplified((name) => inAscii(name).slice(0, SHORT_NAME).trim().replaceAll(" ", "_")) + mark,
    `${cleanName(plainId(fields).slice(0, 40)) || digest(fields.id)}.md`,
  ];
  return [...new Set(paths)].filter(isFree);
}

/** The template, filled in. A note is moved only when this changes. */
export function noteStem(fields: PathFields, { template, timeZone }: Layout): string {
  return joinNames(fillTemplate(template, fields, timeZone));
}

/** What stands between the template's slashes, filled in. A value never adds a level. */
export function fillTemplate(template: string, fields: PathFields, timeZone: string): string[] {
  const { date, time } = localTime(fields.createdAt, timeZone);
  const [year = "", month = "", day = ""] = date.split("-");
  const title = legalCharacters(fields.title).replace(/^[. ][-. ]*/, "") || "Untitled";
  const { id, category, folder, source } = fields;
  const values = new Map(
    Object.entries({ title, date, time, year, month, day, category, folder, source, id }),
  );
  return template.split("/").map((part) => part.replace(/\{(\w+)\}/g, (_, field) => values.get(field) ?? ""));
}

function joinNames(parts: string[]): string {
  const names = parts.map(cleanName);
  const file = names.pop() || "Untitled";
  const folders = names
    .filter(Boolean)
    .map((name) => (RESERVED_FOLDERS.includes(foldPath(name)) ? `${name}_` : name));
  return [...folders, file].join("/");
}

const isFree = (path: string): boolean => !RESERVED_FILES.includes(foldPath(path));
const plainId = ({ id }: PathFields): string => id.replace(/[^\w-]/g, "");

/** Adds to a path's last name, which is shortened to make room. */
export function withSuffix(stem: string, suffix: string): string {
  const at = stem.lastIndexOf("/") + 1;
  return stem.slice(0, at) + shorten(stem.slice(at), MAX_NAME_BYTES - Buffer.byteLength(suffix)) + suffix;
}

/** One file or folder name that Windows, Nextcloud and Obsidian's links all accept. Can be empty. */
export function cleanName(text: string): string {
  const name = shorten(legalCharacters(text).replace(/^[. ]+/, ""), MAX_NAME_BYTES - 1);
  // sanitize-filename answers a device name such as CON with nothing. Nextcloud refuses ".part".
  return (name && (sanitize(name) || `_${name}`)).replace(/\.(part|filepart)$/i, "_$1");
}

function legalCharacters(text: string): string {
  return oneLine(
    oneLine(text)
      .replaceAll(": ", " - ")
      .replace(/[/\\:|]/g, "-")
      .replace(/[*?"<>#^[\]\u200b\u202a-\u202e\u2066-\u2069\ufeff]/g, ""),
  ).normalize("NFC");
}

function shorten(name: string, maxBytes: number): string {
  const fits = Buffer.byteLength(name) <= maxBytes;
  const end = fits ? name.length : new TextEncoder().encodeInto(name, new Uint8Array(maxBytes)).read;
  return name.slice(0, end).replace(/[. \u200d]+$/, "");
}

// What is left of a name for a server that refuses some characters.

const EMOJI = /[\u{10000}-\u{10ffff}\p{Extended_Pictographic}]|\u200d|\ufe0e|\ufe0f|\u20e3/gu;

/** Latin letters that Unicode does not take apart into a plain letter and an accent. */
const SPELLED: Record<string, string> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  ł: "l",
  đ: "d",
  ð: "d",
  þ: "th",
  ı: "i",
};

/** Without any other character of four bytes either, since MySQL's `utf8` holds three. */
function withoutEmoji(name: string): string {
  return name.replace(EMOJI, "");
}

/** Letters, digits, spaces, `-` and `_`. Servers and their firewalls also refuse `%`, `+`, `&`, `;` and quotes. */
function inAscii(name: string): string {
  return withoutEmoji(name)
    .normalize("NFKD")
    .replace(/[\p{M}'’]/gu, "")
    .replace(/[^\w-]/g, respell)
    .replace(/ +/g, " ")
    .replace(/^[- ]+/, "")
    .trim();
}

function respell(character: string): string {
  const lower = character.toLowerCase();
  const spelled = SPELLED[lower] ?? " ";
  return character === lower ? spelled : spelled.toUpperCase();
}
