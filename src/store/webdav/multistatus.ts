import { StringDecoder } from "node:string_decoder";
import { parseXML } from "webdav";
import type { Sink } from "../../base/http/request.ts";
import { decodedPath } from "./paths.ts";
import { normalEtag } from "./quirks.ts";

export interface Resource {
  /** Decoded, as the server names it, with no final slash. */
  path: string;
  kind: "file" | "folder";
  size?: number;
  etag?: string;
  modified?: string;
  freeSpace?: number;
}

/** An element as `parseXML` gives it. Its values are text, elements, or lists of either. */
type Element = Record<string, unknown>;

/** Comments and CDATA come first, since a tag inside them is none. Either may not have ended yet. */
const MARKUP =
  /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<(\/?)(?:[\w.-]+:)?(multistatus|response|propstat)(?=[\s/>])[^>]*?(\/?)>/gs;
const MAX_RESPONSE_LENGTH = 2 ** 20;
/** Values stay text: by default, the ETag 0x1e5 would become a number. */
const PARSING = { attributeNamePrefix: "@", attributeParsers: [], tagParsers: [() => {}], entityDecoder: {} };

/**
 * Reads the answer to a PROPFIND as it arrives, since a long listing is tens of megabytes. Each run of whole
 * responses goes to `parseXML`. That would accept a document that was cut short, so the tags are counted here.
 */
export class MultistatusReader implements Sink {
  readonly #decoder = new StringDecoder();
  readonly #resources: Resource[] = [];
  #unread = "";
  #responses = 0;
  #state: "before" | "inside" | "complete" | "broken" = "before";

  async take(piece: Buffer): Promise<void> {
    if (this.#state === "broken") return;
    const batch = this.#wholeResponses(this.#unread + this.#decoder.write(piece));
    if (batch.length === 0) return;
    // `parseXML` keeps only a response's first propstat, but all of them under another name.
    const xml = `<multistatus>${batch.join("")}</multistatus>`.replace(MARKUP, (tag, end, name, empty) =>
      name === "propstat" ? `<${end}propstats${empty}>` : tag,
    );
    const parsed = await parseXML(xml, PARSING).catch(() => undefined);
    const responses = elements(parsed?.multistatus.response).filter(({ href }) => textOf(href));
    if (responses.length !== batch.length) this.#state = "broken";
    this.#responses += responses.length;
    this.#resources.push(...responses.filter((response) => !isAbsent(response)).map(toResource));
  }

  /** What the answer says is there. Undefined if it says nothing, or is no whole multistatus. */
  end(): Resource[] | undefined {
    return this.#state === "complete" && this.#responses > 0 ? this.#resources : undefined;
  }

  /** Whether it is a whole multistatus without a single response. */
  get isEmpty(): boolean {
    return this.#state === "complete" && this.#responses === 0;
  }

  /** Cuts them out of the text, and keeps what follows for the next piece. */
  #wholeResponses(text: string): string[] {
    const responses: string[] = [];
    let start: number | undefined;
    let read = 0;
    for (const { 0: tag, 1: isEnd, 2: name, 3: isEmpty, index } of text.matchAll(MARKUP)) {
      if (!name || name === "propstat") continue;
      const expected = name === "multistatus" && !isEnd ? "before" : "inside";
      const endsResponse = name === "response" && Boolean(isEnd);
      if (this.#state !== expected || endsResponse !== (start !== undefined)) this.#state = "broken";
      else if (name === "multistatus") this.#state = isEnd || isEmpty ? "complete" : "inside";
      else if (endsResponse) responses.push(text.slice(start, index + tag.length));
      start = name === "response" && !isEnd ? index : undefined;
      read = start ?? index + tag.length;
    }
    this.#unread = text.slice(read);
    if (this.#unread.length > MAX_RESPONSE_LENGTH) this.#state = "broken";
    return responses;
  }
}

/** Older nginx has a 404 for all properties of a missing file. Seafile has one for some of a file that is there. */
function isAbsent(response: Element): boolean {
  const saysSo = ({ status }: Element): boolean => /\b(404|410)\b/.test(textOf(status));
  const propstats = elements(response.propstats);
  return saysSo(response) || (propstats.length > 0 && propstats.every(saysSo));
}

function toResource(response: Element): Resource {
  const href = textOf(response.href);
  const granted = elements(response.propstats).filter(({ status }) => !/\b[45]\d\d\b/.test(textOf(status)));
  const found: Element = Object.assign({}, ...granted.flatMap(({ prop }) => elements(prop)));
  // nginx repeats the final slash of a request even for a file, so a slash counts only when no type is given.
  const isFolder = "resourcetype" in found ? "collection" in Object(found.resourcetype) : href.endsWith("/");
  return {
    path: decodedPath(href).replace(/\/+$/, ""),
    kind: isFolder ? "folder" : "file",
    size: amount(textOf(found.getcontentlength)),
    etag: normalEtag(textOf(found.getetag)),
    modified: textOf(found.getlastmodified) || undefined,
    freeSpace: amount(textOf(found["quota-available-bytes"])),
  };
}

function elements(value: unknown): Element[] {
  return [value ?? []].flat().map((element) => (typeof element === "object" ? (element as Element) : {}));
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return textOf(value[0]);
  return String((typeof value === "object" ? Object(value).text : value) ?? "").trim();
}

/** Nextcloud gives negative numbers for "unknown" and "unlimited". */
function amount(text: string): number | undefined {
  return text && Number(text) >= 0 ? Number(text) : undefined;
}
