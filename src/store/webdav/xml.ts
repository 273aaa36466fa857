/** Told of each element by its name without the prefix. `text` decodes what an element without children holds. */
export interface XmlReader {
  open(name: string): void;
  close(name: string, text: () => string): void;
}

const MARKUP = /<(\/?)(?:[\w.-]+:)?([\w.-]+)(?:"[^"]*"|'[^']*'|[^>"'])*>|<!--.*?-->|<!\[CDATA\[.*?\]\]>/gs;
const ESCAPE = /<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|&#x([\da-f]+);|&#(\d+);|&(amp|lt|gt|quot|apos);/gis;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Walks through a document as it arrives, and keeps neither it nor a tree: a long listing is tens of megabytes. */
export class XmlWalk {
  readonly #reader: XmlReader;
  readonly #open: string[] = [];
  #nests = true;
  readonly #waiting: Buffer[] = [];
  /** In a comment or CDATA a tag is none, so a document that has one is not cut from there on. */
  #mayCut = true;

  constructor(reader: XmlReader) {
    this.#reader = reader;
  }

  take(piece: Buffer): void {
    const beginsOne = piece.includes("<!") || piece[0] === "!".charCodeAt(0);
    this.#mayCut &&= !beginsOne;
    const last = this.#mayCut ? piece.lastIndexOf("</") : -1;
    // Right after an end tag, no tag and no value is under way.
    const cut = last < 0 ? 0 : piece.indexOf(">", last) + 1;
    if (cut > 0) this.#walk(Buffer.concat([...this.#waiting.splice(0), piece.subarray(0, cut)]));
    this.#waiting.push(piece.subarray(cut));
  }

  /** False if the elements do not nest and end, as in a document that was cut short. */
  end(): boolean {
    this.#walk(Buffer.concat(this.#waiting.splice(0)));
    return this.#nests && this.#open.length === 0;
  }

  #walk(bytes: Buffer): void {
    let [start, end] = [0, 0];
    // Decoded from the bytes, a value does not keep the whole text alive as a slice of it would.
    const text = (): string => bytes.toString("utf8", start, end).replace(ESCAPE, unescaped).trim();

    for (const { 0: tag, 1: slash, 2: name, index } of bytes.toString("latin1").matchAll(MARKUP)) {
      if (!name || !this.#nests) continue;
      if (!slash) {
        this.#open.push(name);
        this.#reader.open(name);
        start = index + tag.length;
        if (!tag.endsWith("/>")) continue;
      }
      this.#nests = this.#open.pop() === name;
      end = Math.max(start, index);
      this.#reader.close(name, text);
    }
  }
}

function unescaped(_: string, raw?: string, hex?: string, decimal?: string, name?: string): string {
  if (name) return ENTITIES[name.toLowerCase()] ?? "";
  const code = hex ? Number.parseInt(hex, 16) : Number(decimal);
  return code <= 0x10ffff ? String.fromCodePoint(code) : (raw ?? "");
}
