import { digest } from "../base/hash.ts";
import type { Item, KeyValue, Section } from "./draft.ts";
import { canonical, type Fingerprint, fingerprint } from "./fingerprint.ts";

/** Each part as Omi last gave it, kept in the note as `_written`: the base of the next merge. */
export interface Written {
  keys: Map<string, string>;
  sections: Map<string, WrittenSection>;
}

export type WrittenSection = Fingerprint | WrittenItem[];

export interface WrittenItem {
  checked?: boolean;
  pieces: Fingerprint[];
}

export const NOTHING = fingerprint("");

const KEY = /^[0-9a-f]{8}$/;
const TEXT = /^[0-9a-f]{8}\.\d+$/;
const ITEM = /^[-ox](:([0-9a-f]{8}\.\d+)?)+$/;

/** "Action items" is the part `action_items`. */
export function partName(heading: string): string {
  return canonical(heading).toLowerCase().replace(/[ =]/g, "_");
}

export function keyDigest(value: KeyValue): string {
  return digest([value].flat().join("\n").normalize("NFC"));
}

export function writtenItem({ checked, pieces }: Item): WrittenItem {
  return { checked, pieces: pieces.map(fingerprint) };
}

export function writtenSection(section: Section): WrittenSection {
  return "text" in section ? fingerprint(section.text) : section.items.map(writtenItem);
}

/** `title=1f0c9a2e summary=9d3e55aa.8 action_items=[o:77b01c4d.3:0be4f712.2,x:5d41402a.4:]` */
export function encodeWritten({ keys, sections }: Written): string {
  return [
    ...Array.from(keys, ([name, value]) => `${name}=${value}`),
    ...Array.from(sections, ([name, value]) => `${name}=${encodeSection(value)}`),
  ].join(" ");
}

export function sameWritten(left: Written, right: Written): boolean {
  const inAnyOrder = (written: Written): string => encodeWritten(written).split(" ").sort().join(" ");
  return inAnyOrder(left) === inAnyOrder(right);
}

export function encodeSection(section: WrittenSection): string {
  return Array.isArray(section) ? `[${section.map(encodeItem).join(",")}]` : encodeFingerprint(section);
}

export function encodeItem({ checked, pieces }: WrittenItem): string {
  const box = checked === undefined ? "-" : checked ? "x" : "o";
  return [box, ...pieces.map((piece) => (piece.words > 0 ? encodeFingerprint(piece) : ""))].join(":");
}

function encodeFingerprint({ digest, words }: Fingerprint): string {
  return `${digest}.${words}`;
}

/** Undefined when any of it is damaged: half a merge base is none. */
export function decodeWritten(text: string): Written | undefined {
  const written: Written = { keys: new Map(), sections: new Map() };
  for (const entry of text.trim().split(/\s+/)) {
    const [name = "", value = ""] = entry.split("=");
    const items = /^\[(.*)\]$/.exec(value)?.[1]?.split(",").filter(Boolean);
    if (KEY.test(value)) written.keys.set(name, value);
    else if (TEXT.test(value)) written.sections.set(name, decodeFingerprint(value));
    else if (items?.every((item) => ITEM.test(item))) written.sections.set(name, items.map(decodeItem));
    else return undefined;
  }
  return written;
}

function decodeItem(text: string): WrittenItem {
  const [box, ...pieces] = text.split(":");
  return { checked: box === "-" ? undefined : box === "x", pieces: pieces.map(decodeFingerprint) };
}

function decodeFingerprint(text: string): Fingerprint {
  const [digest, words] = text.split(".");
  return digest ? { digest, words: Number(words) } : NOTHING;
}
