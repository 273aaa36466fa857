/** Told of each element by its name without the prefix. `text` decodes what an element without children holds. */
export interface XmlReader {
  open(name: string): void;
  close(name: string, text: () => string): void;
}

const MARKUP = /<(\/?)(?:[\w.-]+:)?([\w.-]+)(?:"[^"]*"|'[^']*'|[^>"'])*>|<!--.*?-->|<!\[CDATA\[.*?\]\]>/gs;
const ESCAPE = /<!\[CDATA\[(.*?)\]\]>|<!--.*?-->|&#x([\da-f]+);|&#(\d+);|&(amp|lt|gt|quot|apos);/gis;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/**
 * Walks through a document in one pass, and builds no tree: a parser's tree of a long listing takes many times
 * its size in memory. Returns false if the elements do not nest and end, as in a document that was cut short.
 */
export function readXml(bytes: Buffer, reader: XmlReader): boolean {
  const open: string[] = [];
  let [start, end] = [0, 0];
  // Decoded from the bytes, a value does not keep the whole document alive as a slice of it would.
  const text = (): string => bytes.toString("utf8", start, end).replace(ESCAPE, unescaped).trim();

  for (const { 0: tag, 1: slash, 2: name, index } of bytes.toString("latin1").matchAll(MARKUP)) {
    if (!name) continue;
    if (!slash) {
      open.push(name);
      reader.open(name);
      start = index + tag.length;
      if (!tag.endsWith("/>")) continue;
    }
    if (open.pop() !== name) return false;
    end = Math.max(start, index);
    reader.close(name, text);
  }
  return open.length === 0;
}

function unescaped(_: string, raw?: string, hex?: string, decimal?: string, name?: string): string {
  if (name) return ENTITIES[name.toLowerCase()] ?? "";
  const code = hex ? Number.parseInt(hex, 16) : Number(decimal);
  return code <= 0x10ffff ? String.fromCodePoint(code) : (raw ?? "");
}
