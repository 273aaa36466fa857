/** Is told what the archive sees of each note and page, by its key. Copies of a note are left out. */
export interface FileListener {
  /** It was read, and not merged yet. `age` is the time since it was last saved, if the store tells. */
  read(key: string, text: string, age?: number): void;
  written(key: string, text: string): void;
  /** A scan found it with this stamp, and has either read it or taken it to be unchanged. */
  listed(key: string, stamp: string, wasRead: boolean): void;
}
