/** A note or page as Omi gives it now: its parts, before they meet any file. */
export interface Draft {
  identity: Identity;
  /** Changes whenever the parts do. */
  hash: string;
  /** Front matter, in order. */
  keys: Map<string, KeyValue>;
  /** What a new file has, in order. */
  sections: Section[];
  /** Sections that the settings leave out of a new note. A note that has one already keeps it current. */
  leftOut?: Section[];
  /** Names of parts that Omi did not tell us about. A file that has one keeps it as it is. */
  unknown: string[];
  /** Names of sections that our own notes or settings decide, so that it is no loss when they shrink. */
  derived?: string[];
}

export interface Identity {
  key: "_omi_id" | "_omi_page";
  value: string;
}

export type KeyValue = string | number | string[];

export type Section = { heading: string; text: string } | { heading: string; items: Item[] };

/** A line of a list. Its first piece says which item it is; the others can change, or be empty. */
export interface Item {
  /** Undefined for an item with no box. */
  checked?: boolean;
  pieces: string[];
  /** TASK_TAG. It is printed before the last piece, which is the due date. */
  tag?: string;
  /** A nested item. A mere second line would not do: editors join it to the first. */
  detail?: string;
}

/** The name of the section that is a note's `# Title` line. It is the only one without a heading of its own. */
export const TITLE = "h1";
export const NO_SUMMARY = "No summary available.";

export const isPage = ({ identity }: Draft): boolean => identity.key === "_omi_page";

export function printItem({ checked, pieces, tag = "", detail }: Item): string {
  const box = checked === undefined ? "" : `[${checked ? "x" : " "}]`;
  const line = ["-", box, ...pieces.toSpliced(-1, 0, tag)].filter(Boolean).join(" ");
  return detail ? `${line}\n  - ${detail}` : line;
}

export function printContent(section: Section): string {
  return "text" in section ? section.text : section.items.map(printItem).join("\n");
}

export function hasContent(section: Section): boolean {
  return ("text" in section ? section.text : section.items).length > 0;
}
