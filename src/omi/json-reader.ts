/** One value of the document, such as a conversation. */
export interface JsonValue {
  /** "profile.name", "conversations[]" for an element of that list, or "[]" if the document is a list. */
  path: string;
  /** Counts from 1 in each list. */
  number: number;
  line: number;
  /** Its JSON, not yet parsed. Undefined if it is too large. */
  bytes: Buffer | undefined;
}

export interface JsonReaderOptions {
  /** Leaves out the space between tokens, and puts null in place of each photo. */
  compact: boolean;
  maxValueBytes: number;
  maxDepth: number;
}

/** The document as a whole cannot be read. "list" and "other" say what it begins with, if that is not wanted. */
export class BadJson extends Error {
  readonly reason: "cut" | "damaged" | "deep" | "list" | "other";

  constructor(reason: BadJson["reason"]) {
    super(reason);
    this.reason = reason;
  }
}

const NUL = 0x00;
const NEWLINE = 0x0a;
const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const PHOTO_KEYS = ['"photos":', 'base64":'].map((ending) => Buffer.from(ending));

/**
 * Cuts streamed JSON of any size into the values at the wanted paths, and holds one of them at a time.
 * Inside a value it tracks only strings and brackets, so that one bad row affects no other.
 */
export class JsonReader {
  line = 1;
  /** How many values each wanted path has given. Also holds the objects that lead to one, such as "profile.". */
  readonly counts = new Map<string, number>();
  readonly #wanted: string[];
  readonly #options: JsonReaderOptions;
  /** The paths in `counts` that are still open. Any deeper bracket lies within one value. */
  readonly #parents: string[] = [];
  readonly #closers: number[] = [];
  #found: JsonValue[] = [];
  #key = "";
  /** The key or value that is being read. */
  #buffer = Buffer.alloc(2 ** 16);
  #length = 0;
  #firstLine = 1;
  #inString = false;
  #escaped = false;
  /** The depth of the photo or unwanted value that is being skipped, or 0. */
  #skipDepth = 0;

  constructor(wanted: string[], options: JsonReaderOptions) {
    this.#wanted = wanted;
    this.#options = options;
  }

  get path(): string {
    return (this.#parents.at(-1) ?? "") + this.#key;
  }

  /** Whether every bracket so far has been closed. */
  get isClosed(): boolean {
    return this.#closers.length === 0;
  }

  /** Takes the next bytes of UTF-8, and returns the values that end in them. */
  read(chunk: Buffer): JsonValue[] {
    // Photos make up most of a large export.
    const inPhoto = this.#inString && this.#skipDepth > 0 && !this.#escaped;
    if (inPhoto && ![QUOTE, BACKSLASH, NEWLINE, NUL].some((byte) => chunk.includes(byte))) return [];

    this.#found = [];
    this.#makeRoom(chunk.length);
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      // A download reserves its whole size first, so one that broke off can hold zeros.
      if (byte === NUL) throw new BadJson("cut");
      if (this.#inString) at = this.#readInString(chunk, at);
      else if (byte > SPACE) this.#readOutsideString(byte);
      else if (!this.#options.compact && this.#length > 0) this.#keep(byte);
      if (byte === NEWLINE) this.line++;
    }
    return this.#found;
  }

  /** Returns the index of the last byte that it read. */
  #readInString(chunk: Buffer, from: number): number {
    const first = chunk[from] as number;
    if (this.#escaped || !isPlain(first)) {
      // No string holds a line break. Ending it there confines a lost quote to its own line.
      this.#inString = first !== NEWLINE && (this.#escaped || first !== QUOTE);
      this.#escaped = first === BACKSLASH && !this.#escaped;
      this.#keep(first);
      return from;
    }
    const buffer = this.#buffer;
    let length = this.#length;
    let at = from;
    while (at < chunk.length && isPlain(chunk[at] as number)) buffer[length++] = chunk[at++] as number;
    if (this.#skipDepth === 0) this.#length = length;
    return at - 1;
  }

  #readOutsideString(byte: number): void {
    const depth = this.#closers.length;
    if (depth === 0 && this.counts.size > 0) throw new BadJson("damaged");
    const closes = byte === CLOSE_OBJECT || byte === CLOSE_LIST;
    if (byte === OPEN_OBJECT) this.#closers.push(CLOSE_OBJECT);
    if (byte === OPEN_LIST) this.#closers.push(CLOSE_LIST);
    if (depth === 0) {
      if (!this.#enter(byte)) throw new BadJson(byte === OPEN_LIST ? "list" : "other");
      return;
    }
    if (closes && this.#closers.pop() !== byte) throw new BadJson("damaged");
    if (this.#closers.length > this.#options.maxDepth) throw new BadJson("deep");
    this.#inString = byte === QUOTE;

    if (depth === this.#parents.length) {
      this.#readBetweenValues(byte, closes);
      return;
    }
    if (depth === this.#skipDepth && (closes || byte === COMMA)) this.#skipDepth = 0;
    this.#keep(byte);
    if (byte === COLON && this.#isAtPhoto()) {
      for (const letter of Buffer.from("null")) this.#keep(letter);
      this.#skipDepth = depth;
    }
    if (this.#closers.length === this.#parents.length) this.#endValue();
  }

  #readBetweenValues(byte: number, closes: boolean): void {
    if (byte === COLON) {
      const [, key] = /^"(.*)"$/s.exec(this.#takeBytes()?.toString() ?? "") ?? [];
      if (key === undefined || this.#closers.at(-1) === CLOSE_LIST) throw new BadJson("damaged");
      this.#key = key;
      if (!this.#leadsToWanted(this.path)) this.#skipDepth = this.#parents.length;
    } else if (closes || byte === COMMA) {
      this.#endValue();
      if (closes) this.#parents.pop();
    } else if (!this.#enter(byte)) {
      if (this.#length === 0) this.#firstLine = this.line;
      this.#keep(byte);
    }
  }

  /** Whether this byte opens a list or an object that holds wanted values. */
  #enter(byte: number): boolean {
    if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) return false;
    const path = this.path + (byte === OPEN_LIST ? "[]" : this.#parents.length > 0 ? "." : "");
    if (!this.#leadsToWanted(path)) return false;
    this.#parents.push(path);
    this.counts.set(path, 0);
    this.#key = "";
    return true;
  }

  #leadsToWanted(path: string): boolean {
    return this.#wanted.some((wanted) => wanted.startsWith(path));
  }

  #endValue(): void {
    const { path } = this;
    if (this.#length > 0 && this.#wanted.includes(path)) {
      const number = (this.counts.get(path) ?? 0) + 1;
      this.counts.set(path, number);
      this.#found.push({ path, number, line: this.#firstLine, bytes: this.#takeBytes() });
    }
    this.#length = 0;
    this.#skipDepth = 0;
    this.#key = "";
  }

  #makeRoom(more: number): void {
    // Twice, since null can be longer than the photo that it replaces.
    const needed = Math.min(this.#length + 2 * more + 4, this.#options.maxValueBytes);
    if (needed > this.#buffer.length)
      this.#buffer = Buffer.concat([this.#buffer], Math.max(needed, 2 * this.#buffer.length));
  }

  #keep(byte: number): void {
    if (this.#skipDepth === 0) this.#buffer[this.#length++] = byte;
  }

  #isAtPhoto(): boolean {
    return this.#options.compact && this.#skipDepth === 0 && PHOTO_KEYS.some((key) => this.#endsWith(key));
  }

  #endsWith(ending: Buffer): boolean {
    for (let back = 1; back <= ending.length; back++)
      if (this.#buffer[this.#length - back] !== ending[ending.length - back]) return false;
    return true;
  }

  #takeBytes(): Buffer | undefined {
    const length = this.#length;
    this.#length = 0;
    return length > this.#options.maxValueBytes ? undefined : Buffer.from(this.#buffer.subarray(0, length));
  }
}

const isPlain = (byte: number): boolean => byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH;
