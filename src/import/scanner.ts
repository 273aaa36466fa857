import { decodeText } from "../base/encoding.ts";
import { MAX_DEPTH, MAX_VALUE_BYTES, Unusable } from "./refusal.ts";

/** One value of the file, such as a conversation. */
export interface Value {
  /** "profile.name", or "conversations[]" for an element of that list. */
  path: string;
  /** Counts from 1 in each list. */
  number: number;
  line: number;
  /** Its JSON, not yet checked, with null for each photo. Undefined if it is too large. */
  text: string | undefined;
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
 * Cuts a JSON object of any size into the values at the wanted paths, and holds only one of them at a time.
 * Inside a value it follows nothing but strings and brackets, so a fault there spoils no other value.
 */
export class Scanner {
  line = 1;
  /** The wanted paths met so far and the objects that lead to them ("profile."), with the values that each gave. */
  readonly entered = new Map<string, number>();
  readonly #wanted: string[];
  /** Those of `entered` that are still open. Any deeper bracket lies within one value. */
  readonly #outline: string[] = [];
  readonly #closers: number[] = [];
  readonly #kept = Buffer.allocUnsafeSlow(MAX_VALUE_BYTES);
  #found: Value[] = [];
  #key = "";
  #length = 0;
  #firstLine = 1;
  #inString = false;
  #escaped = false;
  /** The depth of the photo or unwanted value that is being skipped, or 0. */
  #skipDepth = 0;

  constructor(wanted: string[]) {
    this.#wanted = wanted;
  }

  get path(): string {
    return (this.#outline.at(-1) ?? "") + this.#key;
  }

  /** The values that end within these bytes of UTF-8. */
  scan(chunk: Buffer): Value[] {
    const inPhoto = this.#inString && this.#skipDepth > 0 && !this.#escaped;
    if (inPhoto && ![QUOTE, BACKSLASH, NEWLINE, NUL].some((byte) => chunk.includes(byte))) return [];

    this.#found = [];
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] as number;
      // A download sets the whole size aside first, so one that broke off can hold zeros.
      if (byte === NUL) throw new Unusable("cut");
      if (this.#inString) at = this.#takeText(chunk, at);
      else if (byte > SPACE) this.#takeMark(byte);
      if (byte === NEWLINE) this.line++;
    }
    return this.#found;
  }

  end(): void {
    if (this.entered.size === 0) throw new Unusable("empty");
    if (this.#closers.length > 0) throw new Unusable("cut");
  }

  /** Returns the place of the last byte that it took. */
  #takeText(chunk: Buffer, from: number): number {
    const first = chunk[from] as number;
    if (this.#escaped || !isPlain(first)) {
      // No string holds a line break. Ending one there keeps a lost quote from turning the rest inside out.
      this.#inString = first !== NEWLINE && (this.#escaped || first !== QUOTE);
      this.#escaped = first === BACKSLASH && !this.#escaped;
      this.#keep(first);
      return from;
    }
    let at = from;
    while (at < chunk.length && isPlain(chunk[at] as number)) this.#keep(chunk[at++] as number);
    return at - 1;
  }

  #takeMark(byte: number): void {
    const depth = this.#closers.length;
    if (depth === 0 && this.entered.size > 0) throw new Unusable("damaged");
    if (depth === 0 && byte !== OPEN_OBJECT) throw new Unusable(byte === OPEN_LIST ? "list" : "other");
    const closes = byte === CLOSE_OBJECT || byte === CLOSE_LIST;
    if (closes && this.#closers.pop() !== byte) throw new Unusable("damaged");
    if (byte === OPEN_OBJECT) this.#closers.push(CLOSE_OBJECT);
    if (byte === OPEN_LIST) this.#closers.push(CLOSE_LIST);
    if (this.#closers.length > MAX_DEPTH) throw new Unusable("deep");
    this.#inString = byte === QUOTE;

    if (depth === this.#outline.length) {
      this.#followOutline(byte, closes);
      return;
    }
    if (depth === this.#skipDepth && (closes || byte === COMMA)) this.#skipDepth = 0;
    this.#keep(byte);
    if (byte === COLON && this.#skipDepth === 0 && PHOTO_KEYS.some((key) => this.#endsWith(key))) {
      for (const letter of Buffer.from("null")) this.#keep(letter);
      this.#skipDepth = depth;
    }
    if (this.#closers.length === this.#outline.length) this.#endValue();
  }

  #followOutline(byte: number, closes: boolean): void {
    if (byte === COLON) {
      const [, key] = /^"(.*)"$/s.exec(this.#takeKept() ?? "") ?? [];
      if (key === undefined || this.#closers.at(-1) === CLOSE_LIST) throw new Unusable("damaged");
      this.#key = key;
      if (!this.#leadsOn(this.path)) this.#skipDepth = this.#outline.length;
    } else if (closes || byte === COMMA) {
      this.#endValue();
      if (closes) this.#outline.pop();
    } else if (!this.#enter(byte)) {
      if (this.#length === 0) this.#firstLine = this.line;
      this.#keep(byte);
    }
  }

  #enter(byte: number): boolean {
    if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) return false;
    const path = this.#outline.length === 0 ? "" : this.path + (byte === OPEN_LIST ? "[]" : ".");
    if (!this.#leadsOn(path)) return false;
    this.#outline.push(path);
    this.entered.set(path, 0);
    this.#key = "";
    return true;
  }

  #leadsOn(path: string): boolean {
    return this.#wanted.some((wanted) => wanted.startsWith(path));
  }

  #endValue(): void {
    const { path } = this;
    if (this.#length > 0 && this.#wanted.includes(path)) {
      const number = (this.entered.get(path) ?? 0) + 1;
      this.entered.set(path, number);
      this.#found.push({ path, number, line: this.#firstLine, text: this.#takeKept() });
    }
    this.#length = 0;
    this.#skipDepth = 0;
    this.#key = "";
  }

  #keep(byte: number): void {
    if (this.#skipDepth > 0) return;
    if (this.#length < MAX_VALUE_BYTES) this.#kept[this.#length] = byte;
    this.#length++;
  }

  #endsWith(ending: Buffer): boolean {
    for (let back = 1; back <= ending.length; back++)
      if (this.#kept[this.#length - back] !== ending[ending.length - back]) return false;
    return true;
  }

  #takeKept(): string | undefined {
    const length = this.#length;
    this.#length = 0;
    return length > MAX_VALUE_BYTES ? undefined : decodeText(this.#kept.subarray(0, length));
  }
}

const isPlain = (byte: number): boolean => byte >= SPACE && byte !== QUOTE && byte !== BACKSLASH;
