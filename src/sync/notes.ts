import { setImmediate } from "node:timers/promises";
import type { Entry } from "../archive/context.ts";
import { aboutOf } from "../note/about.ts";
import { upgradeLegacy } from "../note/merge/legacy.ts";
import { newNote } from "../note/merge/merge.ts";
import { type Layout, notePaths, plainerPaths } from "../note/path.ts";
import { draftNote } from "../note/render/conversation.ts";
import type { NoteStyle } from "../note/render/style.ts";
import type { ReadableRow } from "../omi/rows.ts";
import type { Conversation } from "../omi/schemas.ts";
import type { InOmi } from "../state/index.ts";
import type { ArchiveContext } from "./open.ts";

export interface DraftContext {
  style: NoteStyle;
  layout: Layout;
  /** Where these conversations stand in Omi. */
  inOmi: InOmi;
  /** Changes a conversation before its note is drafted. */
  amend?(conversation: Conversation): Conversation;
  now: number;
}

/**
 * Drafts the notes of these conversations, and returns the function that writes them and their JSON.
 * It yields after each note, so that the uploads of the page before can go on meanwhile.
 */
export async function prepareNotes(
  { archive, reporter, state }: ArchiveContext,
  rows: ReadableRow[],
  drafting: DraftContext,
): Promise<() => Promise<void>> {
  const entries: Entry[] = [];
  for (const row of rows) {
    const entry = entryOf(row, drafting);
    if (!state.index.notes.has(row.id)) entry.fresh = newNote(entry.draft, drafting.now);
    entries.push(entry);
    await setImmediate();
  }
  return async () => {
    await archive.publish(entries);
    await archive.keepRaw(rows.filter(({ id }) => !reporter.report.hasFailed(id)));
  };
}

function entryOf({ id, conversation }: ReadableRow, context: DraftContext): Entry {
  const { style, layout, inOmi, amend, now } = context;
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
