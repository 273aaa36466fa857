import { formatUtc } from "../../base/time.ts";
import { type Draft, type KeyValue, printContent, type Section, TITLE } from "../draft.ts";
import { encodeWritten, type Written, writtenOf } from "../written.ts";

// Plain only where YAML 1.1 and 1.2 both read it back as the same text.
const PLAIN = /^(\p{L}|\d+ \p{L})([\p{L}\p{M}\p{N} _.,'()/&+?!-]*[^\s:])?$/u;
const NOT_TEXT = /^(y|n|yes|no|on|off|true|false|null|e\d+)$/i;
const DATES = new Set(["date", "recorded"]);

/** A new note or page, whole. */
export function printDraft(draft: Draft, now: number, written = writtenOf(draft)): string {
  const keys = [...draft.keys, ...ownKeys(draft, written, now)].map(([name, value]) => printKey(name, value));
  return `---\n${keys.join("\n")}\n---\n\n${draft.sections.map(printSection).join("\n")}`;
}

export const OWN_KEY = /^_(omi_id|omi_page|content_hash|synced_at|written)$/;

/** The keys by which a file is known as ours. */
export function ownKeys({ identity, hash }: Draft, written: Written, now: number): Map<string, KeyValue> {
  return new Map([
    [identity.key, identity.value],
    ["_content_hash", hash],
    ["_synced_at", formatUtc(now)],
    ["_written", encodeWritten(written)],
  ]);
}

export function printSection(section: Section): string {
  return `${section.heading === TITLE ? "" : `## ${section.heading}\n\n`}${printContent(section)}\n`;
}

export function printKey(name: string, value: KeyValue): string {
  if (Array.isArray(value)) return `${name}:${value.map((item) => `\n  - ${scalar(item)}`).join("")}`;
  // Obsidian shows a date as a date only when it has no quotes.
  if (typeof value === "number" || DATES.has(name)) return `${name}: ${value}`;
  return `${name}: ${name.startsWith("_") ? JSON.stringify(value) : scalar(value)}`;
}

function scalar(text: string): string {
  return PLAIN.test(text) && !NOT_TEXT.test(text) ? text : JSON.stringify(text);
}
