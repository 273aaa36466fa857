import { digest } from "../base/hash.ts";
import type { Draft, Item, KeyValue, Section } from "./draft.ts";
import { isPage, NO_SUMMARY, printContent } from "./draft.ts";
import { canonical, type Fingerprint, fingerprint } from "./fingerprint.ts";

/** Each part as Omi last gave it, kept in the note as `_written`: enough to merge by when the state is lost. */
export interface Written {
  keys: Map<string, string>;
  sections: Map<string, WrittenSection>;
}

export type WrittenSection = Fingerprint | WrittenItem[];

export interface WrittenItem {
  checked?: boolean;
  pieces: Fingerprint[];
  tag?: Fingerprint;
  detail?: Fingerprint;
}

export const NOTHING = fingerprint("");
/** Ends the name of a section of Omi's that stands beside the person's own. */
export const ASIDE = "_(omi)";

/** The settings can leave out every part that a conversation has. An empty value would look damaged. */
const NO_PARTS = "none";
const KEY = /^[0-9a-f]{8}$/;
const TEXT = /^[0-9a-f]{8}\.\d+$/;
const ITEM = /^[-ox](:([0-9a-f]{8}\.\d+)?)+(\+[0-9a-f]{8}\.\d+)?(\/[0-9a-f]{8}\.\d+)?$/;
/** A page with more items than this has one fingerprint for each list, to keep its front matter short. */
const MAX_PAGE_ITEMS = 40;

/** "Action items" is the part `action_items`. */
export function partName(heading: string): string {
  return canonical(heading).toLowerCase().replace(/[ =]/g, "_");
}

/** Whether Omi has given a note a summary, and not only the sentence that stands for none. */
export function hasSummary({ sections }: Written): boolean {
  const summary = sections.get("summary") ?? sections.get(`summary${ASIDE}`);
  return summary !== undefined && encodeSection(summary) !== encodeSection(fingerprint(NO_SUMMARY));
}

export function keyDigest(value: KeyValue): string {
  return digest([value].flat().join("\n").normalize("NFC"));
}

/** Obsidian ignores a tag's letter case, and a "#" before it. */
export function tagDigest(tag: string): string {
  return keyDigest(tag.replace(/^#/, "").toLowerCase());
}

/** Tags come and go one by one, so each has an entry of its own: `tag.0`, `tag.1`. */
export function keyDigests({ keys }: Draft): Map<string, string> {
  return new Map(
    [...keys].flatMap(([name, value]): [string, string][] =>
      name === "tags"
        ? [value].flat().map((tag, index) => [`tag.${index}`, tagDigest(String(tag))])
        : [[name, keyDigest(value)]],
    ),
  );
}

export function writtenOf(draft: Draft): Written {
  return {
    keys: keyDigests(draft),
    sections: new Map(
      draft.sections.map((section) => [partName(section.heading), writtenSection(section, draft)]),
    ),
  };
}

function writtenSection(section: Section, draft: Draft): WrittenSection {
  const items = draft.sections.reduce((sum, other) => sum + ("items" in other ? other.items.length : 0), 0);
  return "text" in section || (isPage(draft) && items > MAX_PAGE_ITEMS)
    ? fingerprint(printContent(section))
    : section.items.map(writtenItem);
}

function writtenItem({ checked, pieces, tag, detail }: Item): WrittenItem {
  const ifAny = (text: string | undefined) => (text ? fingerprint(text) : undefined);
  return { checked, pieces: pieces.map(fingerprint), tag: ifAny(tag), detail: ifAny(detail) };
}

/** Every fingerprint of an item. */
export function piecesOf({ pieces, tag, detail }: WrittenItem): Fingerprint[] {
  return [...pieces, tag, detail].filter((piece) => piece !== undefined);
}

/** `title=1f0c9a2e summary=9d3e55aa.8 action_items=[o:77b01c4d.3:0be4f712.2,x:5d41402a.4:]` */
export function encodeWritten({ keys, sections }: Written): string {
  const entries = [
    ...Array.from(keys, ([name, value]) => `${name}=${value}`),
    ...Array.from(sections, ([name, value]) => `${name}=${encodeSection(value)}`),
  ];
  return entries.join(" ") || NO_PARTS;
}

export function sameWritten(left: Written, right: Written): boolean {
  const inAnyOrder = (written: Written): string => encodeWritten(written).split(" ").sort().join(" ");
  return inAnyOrder(left) === inAnyOrder(right);
}

export function encodeSection(section: WrittenSection): string {
  return Array.isArray(section) ? `[${section.map(encodeItem).join(",")}]` : encodeFingerprint(section);
}

function encodeItem({ checked, pieces, tag, detail }: WrittenItem): string {
  const box = checked === undefined ? "-" : checked ? "x" : "o";
  const line = [box, ...pieces.map((piece) => (piece.words > 0 ? encodeFingerprint(piece) : ""))].join(":");
  return line + (tag ? `+${encodeFingerprint(tag)}` : "") + (detail ? `/${encodeFingerprint(detail)}` : "");
}

function encodeFingerprint({ digest, words }: Fingerprint): string {
  return `${digest}.${words}`;
}

/** Undefined when any of it is damaged: half a merge base is none. */
export function decodeWritten(text: string): Written | undefined {
  const written: Written = { keys: new Map(), sections: new Map() };
  for (const entry of text === NO_PARTS ? [] : text.trim().split(/\s+/)) {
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
  const [tagged = "", detail] = text.split("/");
  const [line = "", tag] = tagged.split("+");
  const [box, ...pieces] = line.split(":");
  return {
    checked: box === "-" ? undefined : box === "x",
    pieces: pieces.map(decodeFingerprint),
    tag: tag ? decodeFingerprint(tag) : undefined,
    detail: detail ? decodeFingerprint(detail) : undefined,
  };
}

function decodeFingerprint(text: string): Fingerprint {
  const [digest, words] = text.split(".");
  return digest ? { digest, words: Number(words) } : NOTHING;
}
