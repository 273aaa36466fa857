/** A note or page as Omi gives it now: its parts, before they meet any file. */
export interface Draft {
  identity: Identity;
  /** Changes whenever the parts do. */
  hash: string;
  /** Front matter, in order. */
  keys: Map<string, KeyValue>;
  sections: Section[];
  /** Names of parts that Omi did not tell us about. They are absent here, but not thereby gone. */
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
  /** One more line, indented under it. */
  detail?: string;
}

export const isPage = ({ identity }: Draft): boolean => identity.key === "_omi_page";

export function printItem({ checked, pieces, detail }: Item): string {
  const box = checked === undefined ? "" : `[${checked ? "x" : " "}]`;
  return ["-", box, ...pieces].filter(Boolean).join(" ") + (detail ? `\n  ${detail}` : "");
}

export function printContent(section: Section): string {
  return "text" in section ? section.text : section.items.map(printItem).join("\n");
}

export function hasContent(section: Section): boolean {
  return ("text" in section ? section.text : section.items).length > 0;
}
