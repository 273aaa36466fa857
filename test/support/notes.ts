import MarkdownIt from "markdown-it";
import { parse } from "yaml";
import { draftNote } from "../../src/note/render/conversation.ts";
import { printDraft } from "../../src/note/render/print.ts";
import * as schemas from "../../src/omi/schemas.ts";

export const NOW = Date.parse("2026-03-05T18:50:00Z");

/** A conversation as the product sees it, from Omi's own field names. */
export function conversationOf({ segments, ...fields }: Record<string, unknown> = {}) {
  const {
    title = "Kitchen quote",
    overview = "Dana quoted for the worktop.",
    category = "home",
    ...rest
  } = fields;
  const { action_items, events, ...top } = rest;
  const spoken = (segments ?? ["What does the fitting cost?", "About 400."]) as (string | object)[];
  return schemas.conversation.parse({
    id: "4f9c2e1a-77aa-4000-8000-000000000001",
    created_at: "2026-03-05T18:30:00Z",
    structured: { title, overview, category, action_items, events },
    transcript_segments: spoken.map((text, n) =>
      typeof text === "string" ? { text, speaker_id: n % 2 } : text,
    ),
    ...top,
  });
}

export function draftOf(fields = {}, style = {}) {
  return draftNote(conversationOf(fields), { timeZone: "UTC", transcriptTimes: false, ...style });
}

export function noteOf(fields = {}, style = {}) {
  return printDraft(draftOf(fields, style), NOW);
}

export function frontMatterOf(note: string, version: "1.1" | "1.2" = "1.2") {
  return parse(/^---\n(.*?\n)---\n/s.exec(note)?.[1] ?? "", { version });
}

export function bodyOf(note: string) {
  return note.replace(/^---\n.*?\n---\n/s, "");
}

export function tokensOf(markdown: string) {
  return new MarkdownIt({ html: true }).parse(markdown, {});
}

/** YAML keys that would expand to 9^30 values. */
export function aliasBomb() {
  const levels = Array.from({ length: 30 }, (_, n) => `k${n + 1}: &k${n + 1} [${Array(9).fill(`*k${n}`)}]\n`);
  return `k0: &k0 [x]\n${levels.join("")}`;
}
