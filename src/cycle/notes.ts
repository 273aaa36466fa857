import { aboutOf } from "../note/about.ts";
import { upgradeLegacy } from "../note/legacy.ts";
import { type Layout, notePaths, plainerPaths } from "../note/path.ts";
import { draftNote } from "../note/render.ts";
import type { NoteStyle } from "../note/style.ts";
import type { ReadableRow } from "../omi/rows.ts";
import type { Conversation } from "../omi/schemas.ts";
import type { Entry } from "../plan/entry.ts";
import type { InOmi } from "../state/index.ts";
import type { Opened } from "./open.ts";

export interface NoteSetting {
  style: NoteStyle;
  layout: Layout;
  /** Where these conversations stand in Omi. */
  inOmi: InOmi;
  /** Changes a conversation before its note is drafted. */
  amend?(conversation: Conversation): Conversation;
  now: number;
}

/** The road from conversations, read with their transcripts, to their notes and their JSON. */
export async function publishNotes(
  { archive, tally }: Pick<Opened, "archive" | "tally">,
  rows: ReadableRow[],
  setting: NoteSetting,
): Promise<void> {
  await archive.publish(rows.map((row) => entryOf(row, setting)));
  await archive.keepRaw(rows.filter(({ id }) => !tally.report.hasFailed(id)));
}

function entryOf(
  { id, conversation }: ReadableRow,
  { style, layout, inOmi, amend, now }: NoteSetting,
): Entry {
  const draft = draftNote(amend?.(conversation) ?? conversation, style);
  const about = aboutOf(conversation);
  const start = conversation.started_at ?? conversation.created_at;
  return {
    key: id,
    draft,
    paths: notePaths(about.fields, layout),
    plainerPaths: () => plainerPaths(about.fields, layout),
    upgrade: (text) => upgradeLegacy(text, conversation, draft, now),
    note: { ...about, inOmi, period: { start, end: conversation.finished_at ?? start, addedAt: now } },
  };
}
