import type { WebDAVParsingContext } from "webdav";
// The package's index takes three times as long to load, for a fetch client that we do not use.
import { parseXML } from "webdav/dist/node/tools/dav.js";
import { cleanTag } from "./etag.ts";
import { decodedPath } from "./paths.ts";

export interface Resource {
  /** Decoded, as the server names it, with no final slash. */
  path: string;
  kind: "file" | "folder";
  size: number | undefined;
  etag: string | undefined;
  modified: string | undefined;
  freeSpace: number | undefined;
}

type Properties = Record<string, unknown>;

interface Group {
  status?: string;
  prop?: Properties;
}

interface ParsedResponse {
  href?: string;
  status?: string;
  group?: Group | Group[];
}

const RESPONSE_END = /<\/(?:[\w.-]+:)?response\s*>/g;
const OPENING = /<(?:[\w.-]+:)?multistatus\b[^>]*>/;
const CLOSING = /<\/(?:[\w.-]+:)?multistatus\s*>/;
const PROPSTAT = /(<\/?)(?:[\w.-]+:)?propstat\b/g;
const BATCH_CHARACTERS = 64 * 2 ** 10;

const PARSING: WebDAVParsingContext = {
  attributeNamePrefix: "@",
  attributeParsers: [],
  // Keeps every value a string: a tag such as 1e5 is no number.
  tagParsers: [() => undefined],
  // Decodes numeric entities too, such as the &#34; around rclone's tags.
  entityDecoder: {},
};

/** What a multistatus says is there. Undefined for any other text, one that was cut short included. */
export async function parseMultistatus(xml: string): Promise<Resource[] | undefined> {
  if (!OPENING.test(xml) || !CLOSING.test(xml)) return undefined;
  const resources: Resource[] = [];
  let responses = 0;
  for (const batch of batches(xml)) {
    for (const response of await parseBatch(batch)) {
      if (typeof response?.href !== "string") return undefined;
      responses++;
      if (!/ 404\b/.test(response.status ?? "")) resources.push(toResource(response.href, response));
    }
  }
  return responses > 0 ? resources : undefined;
}

/** Parsed in one piece, a long listing takes many times its size in memory. */
function* batches(xml: string): Generator<string> {
  let start = xml.indexOf(">", xml.search(OPENING)) + 1;
  let end = start;
  for (const match of xml.matchAll(RESPONSE_END)) {
    end = match.index + match[0].length;
    if (end - start < BATCH_CHARACTERS) continue;
    yield xml.slice(start, end);
    start = end;
  }
  if (end > start) yield xml.slice(start, end);
}

async function parseBatch(batch: string): Promise<(ParsedResponse | undefined)[]> {
  // The library keeps only the first propstat, which may be the one for what is missing. Renamed, all stay.
  const xml = `<multistatus>${batch.replace(PROPSTAT, "$1group")}</multistatus>`;
  return parseXML(xml, PARSING).then(
    ({ multistatus }) => multistatus.response,
    () => [undefined],
  );
}

function toResource(href: string, { group = [] }: ParsedResponse): Resource {
  const found = [group].flat().filter(({ status }) => !/ [45]\d\d\b/.test(status ?? ""));
  const properties: Properties = Object.assign({}, ...found.map(({ prop }) => prop));
  // nginx repeats the final slash of a request even for a file, so a slash counts only for want of a type.
  const type = properties.resourcetype;
  const isFolder = type === undefined ? href.endsWith("/") : "collection" in Object(type);
  return {
    path: decodedPath(href).replace(/\/+$/, ""),
    kind: isFolder ? "folder" : "file",
    size: count(properties.getcontentlength),
    etag: cleanTag(text(properties.getetag)),
    modified: text(properties.getlastmodified),
    freeSpace: count(properties["quota-available-bytes"]),
  };
}

/** An element with attributes, as IIS and lighttpd give dates, has its text one level down. */
function text(value: unknown): string | undefined {
  const content: unknown = typeof value === "object" ? Object(value).text : value;
  return typeof content === "string" && content !== "" ? content : undefined;
}

/** Nextcloud gives negative numbers for "unknown" and "unlimited". */
function count(value: unknown): number | undefined {
  const number = Number(text(value));
  return number >= 0 ? number : undefined;
}
