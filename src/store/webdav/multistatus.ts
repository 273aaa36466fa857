import type { Sink } from "../../net/http.ts";
import { cleanTag } from "./etag.ts";
import { decodedPath } from "./paths.ts";
import { XmlWalk } from "./xml.ts";

export interface Resource {
  /** Decoded, as the server names it, with no final slash. */
  path: string;
  kind: "file" | "folder";
  size: number | undefined;
  etag: string | undefined;
  modified: string | undefined;
  freeSpace: number | undefined;
}

/** The values inside a response, or inside one of its propstats. */
type Values = Partial<Record<(typeof WANTED)[number], string>>;

const WANTED = [
  ...["href", "status", "resourcetype", "collection"],
  ...["getcontentlength", "getetag", "getlastmodified", "quota-available-bytes"],
] as const;
const IS_WANTED = new Set<string>(WANTED);

export interface Multistatus extends Sink {
  /** What it says is there. Undefined for any other text, one that was cut short included. */
  end(): Resource[] | undefined;
}

export function readMultistatus(): Multistatus {
  const resources: Resource[] = [];
  let [isMultistatus, responses, addresses] = [false, 0, 0];
  let response: Values = {};
  let propstats: Values[] = [];
  let values = response;

  const xml = new XmlWalk({
    open(name): void {
      if (name === "multistatus") isMultistatus = true;
      if (name === "response" || name === "propstat") values = {};
      if (name === "response") [response, propstats] = [values, []];
      if (name === "propstat") propstats.push(values);
    },
    close(name, text): void {
      if (IS_WANTED.has(name)) values[name as keyof Values] ??= text();
      if (name === "propstat") values = response;
      if (name !== "response") return;
      responses++;
      if (!response.href) return;
      addresses++;
      if (!isAbsent(response, propstats)) resources.push(toResource(response.href, propstats));
    },
  });
  return {
    take: (piece) => xml.take(piece),
    end: () =>
      xml.end() && isMultistatus && responses > 0 && addresses === responses ? resources : undefined,
  };
}

/** Older nginx has a 404 for all properties of a missing file. Seafile has one for some of a file that is there. */
function isAbsent(response: Values, propstats: Values[]): boolean {
  const saysSo = ({ status = "" }: Values): boolean => /\b(404|410)\b/.test(status);
  return saysSo(response) || (propstats.length > 0 && propstats.every(saysSo));
}

function toResource(href: string, propstats: Values[]): Resource {
  const found: Values = Object.assign(
    {},
    ...propstats.filter(({ status = "" }) => !/\b[45]\d\d\b/.test(status)),
  );
  // nginx repeats the final slash of a request even for a file, so a slash counts only for want of a type.
  const isFolder = found.resourcetype === undefined ? href.endsWith("/") : found.collection !== undefined;
  return {
    path: decodedPath(href).replace(/\/+$/, ""),
    kind: isFolder ? "folder" : "file",
    size: count(found.getcontentlength),
    etag: cleanTag(found.getetag),
    modified: found.getlastmodified || undefined,
    freeSpace: count(found["quota-available-bytes"]),
  };
}

/** Nextcloud gives negative numbers for "unknown" and "unlimited". */
function count(text: string | undefined): number | undefined {
  return text && Number(text) >= 0 ? Number(text) : undefined;
}
