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

interface JsonReaderOptions {
  /** Leaves out the space between tokens, and puts null in place of each photo. */
  compact: boolean;
  maxValueBytes: number;
  maxDepth: number;
}

/** The document as a whole cannot be read. The message is "cut", "damaged", "deep", or how it begins: "list" or "other". */
export class BadJson extends Error {}

const [NUL, NEWLINE, SPACE, QUOTE, COMMA, COLON, BACKSLASH] = [0x00, 0x0a, 0x20, 0x22, 0x2c, 0x3a, 0x5c];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const PHOTO_KEYS = ['"photos":', 'base64":'].map((ending) => Buffer.from(ending));

const [IN_STRING, IN_VERBATIM_VALUE, ELSEWHERE] = [1, 2, 4];
/** For each byte, the places in which it is a sign and not just content. A table is faster than comparing. */
const SIGNS = new Uint8Array(256).fill(ELSEWHERE, 0, SPACE + 1);
for (const byte of [COMMA, COLON]) SIGNS[byte] = ELSEWHERE;
for (const byte of [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT])
  SIGNS[byte] = IN_VERBATIM_VALUE | ELSEWHERE;
for (const byte of [NUL, NEWLINE, QUOTE]) SIGNS[byte] = IN_STRING | IN_VERBATIM_VALUE | ELSEWHERE;
SIGNS[BACKSLASH] = IN_STRING;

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
  readonly #brackets: number[] = [];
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
    return this.#brackets.length === 0;
  }

  /** Takes the next bytes of UTF-8, and returns the values that end in them. */
  read(chunk: Buffer): JsonValue[] {
    // Photos make up most of a large export.
    const inPhoto = this.#inString && this.#skipDepth > 0 && !this.#escaped;
    if (inPhoto && !['"', "\\", "\n", "\0"].some((sign) => chunk.includes(sign))) return [];

    // Twice the chunk, since null can be longer than the photo that it replaces.
    const needed = Math.min(this.#length + 2 * chunk.length + 4, this.#options.maxValueBytes);
    if (needed > this.#buffer.length) this.#buffer = Buffer.concat([this.#buffer], 2 * needed);
    this.#found = [];
    for (let at = 0; at < chunk.length; at++) {
      if (this.#length === 0) this.#firstLine = this.line;
      if (!this.isClosed && !this.#escaped) at = this.#keepUntilSign(chunk, at);
      const byte = chunk[at];
      if (byte === undefined) break;
      // A download reserves its whole size first, so one that broke off can hold zeros.
      if (byte === NUL) throw new BadJson("cut");
      if (this.#inString) this.#keep(byte);
      else if (byte > SPACE) this.#readOutsideString(byte);
      else if (!this.#options.compact && this.#length > 0) this.#keep(byte);
      this.#escaped = this.#inString && byte === BACKSLASH && !this.#escaped;
      // No string holds a line break. Ending it there confines a lost quote to its own line.
      if (byte === NEWLINE) [this.line, this.#inString] = [this.line + 1, false];
    }
    return this.#found;
  }

  /** The one loop that nearly every byte passes through. It follows quotes, and returns the index of any other sign. */
  #keepUntilSign(chunk: Buffer, from: number): number {
    const { compact } = this.#options;
    const outside = !compact && this.#brackets.length > this.#parents.length ? IN_VERBATIM_VALUE : ELSEWHERE;
    const buffer = this.#buffer;
    let place = this.#inString ? IN_STRING : outside;
    let length = this.#length;
    let at = from;
    for (; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      if ((SIGNS[byte] as number) & place) {
        if (byte === SPACE && compact) continue;
        if (byte !== QUOTE) break;
        place = place === IN_STRING ? outside : IN_STRING;
      }
      buffer[length++] = byte;
    }
    this.#inString = place === IN_STRING;
    if (this.#skipDepth === 0) this.#length = length;
    return at;
  }

  #readOutsideString(byte: number): void {
    const depth = this.#brackets.length;
    if (depth === 0 && this.counts.size > 0) throw new BadJson("damaged");
    const opens = byte === OPEN_OBJECT || byte === OPEN_LIST;
    const closes = byte === CLOSE_OBJECT || byte === CLOSE_LIST;
    if (opens && this.#brackets.push(byte) > this.#options.maxDepth) throw new BadJson("deep");
    if (opens && depth === this.#parents.length && this.#enter(byte)) return;
    if (depth === 0) throw new BadJson(byte === OPEN_LIST ? "list" : "other");
    if (closes && this.#brackets.pop() !== (byte === CLOSE_LIST ? OPEN_LIST : OPEN_OBJECT))
      throw new BadJson("damaged");

    const endsMember = closes || byte === COMMA;
    if (opens || depth > this.#parents.length) {
      if (endsMember && depth === this.#skipDepth) this.#skipDepth = 0;
      this.#keep(byte);
      if (byte === COLON && this.#skipDepth === 0 && PHOTO_KEYS.some((key) => this.#endsWith(key))) {
        for (const letter of Buffer.from("null")) this.#keep(letter);
        this.#skipDepth = depth;
      }
      if (this.#brackets.length === this.#parents.length) this.#endValue();
    } else if (endsMember) {
      this.#endValue();
      if (closes) this.#parents.pop();
    } else this.#endKey();
  }

  /** Whether this bracket opens a list or an object that holds wanted values. */
  #enter(bracket: number): boolean {
    const path = this.path + (bracket === OPEN_LIST ? "[]" : this.#parents.length > 0 ? "." : "");
    if (!this.#wanted.some((wanted) => wanted.startsWith(path))) return false;
    this.#parents.push(path);
    this.counts.set(path, 0);
    this.#key = "";
    return true;
  }

  #endsWith(ending: Buffer): boolean {
    let back = 1;
    while (back <= ending.length && this.#buffer[this.#length - back] === ending[ending.length - back])
      back++;
    return back > ending.length;
  }

  #endKey(): void {
    const [, key] = /^"(.*)"$/s.exec(this.#takeBytes()?.toString() ?? "") ?? [];
    if (key === undefined || this.#brackets.at(-1) === OPEN_LIST) throw new BadJson("damaged");
    this.#key = key;
    if (!this.#wanted.some((wanted) => wanted.startsWith(this.path))) this.#skipDepth = this.#parents.length;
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

  #keep(byte: number): void {
    if (this.#skipDepth === 0) this.#buffer[this.#length++] = byte;
  }

  #takeBytes(): Buffer | undefined {
    const length = this.#length;
    this.#length = 0;
    return length > this.#options.maxValueBytes ? undefined : Buffer.from(this.#buffer.subarray(0, length));
  }
}
