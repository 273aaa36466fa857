import { oneLine, unixLines } from "../../base/text.ts";
import { parseInstant } from "../../base/time.ts";
import type { Conversation } from "../../omi/schemas.ts";
import { type Draft, type KeyValue, NO_SUMMARY } from "../draft.ts";
import { findRun, fingerprint, wordsOf } from "../fingerprint.ts";
import { editKeys, type FrontMatter, splitFrontMatter, textOf } from "../front-matter.ts";
import { joinNote } from "../parse.ts";
import { ownKeys } from "../render/print.ts";
import { spokenSegments } from "../render/speech.ts";
import { keyDigest, partName, type Written } from "../written.ts";

/** Written by omi-webdav-replicate, which kept no merge base and printed the time as Python does. */
export function isLegacy(frontMatter: FrontMatter): boolean {
  const syncedAt = textOf(frontMatter, "_synced_at") ?? "";
  return !frontMatter.keys.has("_written") && /\+00:00$|\.\d+Z$/.test(syncedAt);
}

/** That tool's rules for names differ from ours in punctuation and length alone. */
export function isLegacyName(path: string, title: string): boolean {
  const letters = (text: string): string => text.normalize("NFC").replace(/[^\p{L}\p{N}]/gu, "");
  const name = letters(path.replace(/(_\d{8})?\.md$/, ""));
  const full = letters(title) || "Untitled";
  return !path.includes("/") && (name === full || (path.length > 100 && full.startsWith(name)));
}

/**
 * Gives a note of omi-webdav-replicate a merge base, and returns any other text as it is. What still reads
 * as that tool would have written it takes today's form. What differs is the person's until Omi changes it.
 */
export function upgradeLegacy(text: string, conversation: Conversation, draft: Draft, now: number): string {
  const split = splitFrontMatter(unixLines(text));
  if ("trouble" in split || !isLegacy(split.frontMatter)) return text;

  const written: Written = { keys: new Map(), sections: new Map() };
  let { body } = split;
  for (const [heading, old] of legacySections(conversation)) {
    const section = [...draft.sections, ...(draft.leftOut ?? [])].find((other) => other.heading === heading);
    const current = section && "text" in section ? section.text : "";
    const line = new RegExp(`^## ${heading}[ \\t]*$`, "m").exec(body);
    if (line || heading === "Summary") written.sections.set(partName(heading), fingerprint(current));
    if (!line) continue;
    // The old text can hold headings of its own, so it is sought in all that follows its own.
    const rest = wordsOf(body).filter((word) => word.start > line.index + line[0].length);
    const span = old ? findRun(rest, fingerprint(old)) : undefined;
    if (span) body = body.slice(0, span.start) + current + body.slice(span.end);
  }

  const changes = legacyKeyChanges(split.frontMatter, conversation, draft);
  const { title, category } = conversation.structured;
  const date = changes.get("date") ?? draft.keys.get("date") ?? "";
  for (const [name, value] of Object.entries({ title, date, category }))
    written.keys.set(name, keyDigest(value));
  const own = ownKeys(draft, written, now);
  const order = ["title", "previous_title", "date", "category", ...own.keys()];
  const frontMatter = editKeys(split.frontMatter, new Map([...changes, ...own]), order);
  return joinNote(frontMatter, `${body.trimEnd()}\n`, text);
}

function legacySections(conversation: Conversation): [string, string][] {
  const lines = spokenSegments(conversation).map(
    ({ speaker_id, text }) => `**Speaker ${speaker_id ?? "None"}:** ${text?.trim()}`,
  );
  return [
    ["Summary", unixLines(conversation.structured.overview).trim() || NO_SUMMARY],
    ["Transcript", unixLines(lines.join("\n"))],
  ];
}

function legacyKeyChanges(frontMatter: FrontMatter, conversation: Conversation, draft: Draft) {
  const changes = new Map<string, KeyValue>();
  const date = textOf(frontMatter, "date") ?? "";
  if (parseInstant(date) === conversation.created_at) changes.set("date", draft.keys.get("date") ?? date);
  // That tool left `title` stale when it renamed a file. Nothing tells that from a title that the person
  // typed, so the note gets Omi's and keeps the other.
  const title = oneLine(textOf(frontMatter, "title") ?? "");
  if (title !== conversation.structured.title && !frontMatter.keys.has("previous_title")) {
    changes.set("title", conversation.structured.title);
    if (title) changes.set("previous_title", title);
  }
  return changes;
}
