const QUOTE = 0x22;
const COMMA = 0x2c;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
/** Far more than any page. An answer that never ends must not fill the memory with what is read from it. */
const MAX_ELEMENTS = 100_000;

const isBlank = (bytes: Buffer): boolean => bytes.every((byte) => byte <= 0x20);

/**
 * Cuts a JSON array, as it arrives, into its elements' own bytes. So a page is never held whole, a row can be
 * archived as it came, and one bad row spoils no other.
 */
export class Splitter<T> {
  readonly #read: (element: Buffer) => T;
  readonly #elements: T[] = [];
  #stage: "before" | "within" | "after" | "no array" = "before";
  /** What earlier pieces held of the element that is under way. */
  #begun: Buffer[] = [];
  #depth = 1;
  #inString = false;
  /** 1 if the last piece ended in a backslash that escapes the next byte. */
  #skip = 0;

  constructor(read: (element: Buffer) => T) {
    this.#read = read;
  }

  /** Undefined unless the pieces were one whole array. */
  get elements(): T[] | undefined {
    return this.#stage === "after" ? this.#elements : undefined;
  }

  take(piece: Buffer): void {
    if (this.#stage === "within") this.#split(piece);
    else if (this.#stage === "no array" || isBlank(piece)) return;
    else {
      const first = piece.findIndex((byte) => byte > 0x20);
      this.#stage = this.#stage === "before" && piece[first] === OPEN_LIST ? "within" : "no array";
      this.take(piece.subarray(first + 1));
    }
  }

  #split(piece: Buffer): void {
    let start = 0;
    for (let end = this.#findEnd(piece, this.#skip); end >= 0; end = this.#findEnd(piece, start)) {
      this.#endElement(piece.subarray(start, end));
      start = end + 1;
      if (this.#depth > 0 && this.#elements.length < MAX_ELEMENTS) continue;
      this.#stage = piece[end] === CLOSE_LIST ? "after" : "no array";
      this.take(piece.subarray(start));
      return;
    }
    this.#begun.push(piece.subarray(start));
  }

  /** The place of the comma or bracket that ends the element, or -1. */
  #findEnd(piece: Buffer, from: number): number {
    const { length } = piece;
    let at = from;
    for (; at < length; at++) {
      if (this.#inString) {
        while (at < length && piece[at] !== QUOTE) at += piece[at] === BACKSLASH ? 2 : 1;
        if (at >= length) break;
        this.#inString = false;
        continue;
      }
      const byte = piece[at];
      if (byte === QUOTE) this.#inString = true;
      else if (byte === OPEN_OBJECT || byte === OPEN_LIST) this.#depth++;
      else if (
        byte === CLOSE_OBJECT || byte === CLOSE_LIST
          ? --this.#depth === 0
          : byte === COMMA && this.#depth === 1
      )
        return at;
    }
    this.#skip = at - length;
    return -1;
  }

  #endElement(end: Buffer): void {
    const bytes = this.#begun.length > 0 ? Buffer.concat([...this.#begun, end]) : end;
    this.#begun = [];
    if (!isBlank(bytes)) this.#elements.push(this.#read(bytes));
  }
}
